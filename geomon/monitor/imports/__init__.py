"""From files, surveys and watched sources to stored readings, and back by undo.

It may use `sites`, `readings` and what lies below them.
"""
