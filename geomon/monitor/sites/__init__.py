"""A site's own records: the versions of its document, its diary and its drawing.

It may use `messages` and what lies below it.
"""
