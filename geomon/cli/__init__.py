"""The command line: each command calls one use case, and imports heavy libraries only when it runs.

It may use every other package.
"""
