"""The pages, the HTTP API and the sign-in: each page and route calls a use case.

It may use `demo`, `monitor` and what lies below them.
"""
