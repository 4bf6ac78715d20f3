"""The use cases, one typed function of a `Workspace` each, in the order of the data's way.

It may use `store`, `ingest` and what lies below them.
"""
