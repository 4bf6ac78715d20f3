"""Who may use the server: users, their sessions, and tokens.

It may use `workspace` and the packages below `monitor`.
"""
