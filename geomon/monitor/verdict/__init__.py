"""How a site stands: values, doubts, checks, overdue readings, status and overview.

It may use `access`, `workspace` and the packages below `monitor`.
"""
