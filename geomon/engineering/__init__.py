"""Formulas on numbers and arrays, which know no site, file or database.

It may use `norms` and `common`.
"""
