"""The records that a dispute would rest on: the audit log, its verification, and backups.

It may use `imports` and what lies below it.
"""
