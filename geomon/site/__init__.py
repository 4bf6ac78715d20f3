"""The site document: its typed model, the kinds of instrument, TOML in and out.

It may use `engineering`, `norms` and `common`.
"""
