"""Episodes: when they open and end, what is news, and its wording.

It may use `forecast` and what lies below it.
"""
