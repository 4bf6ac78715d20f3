"""Tables, migrations and queries: the only place with SQL.

It may use `site` and what lies below it.
"""
