"""The records that a dispute would rest on: read the audit log, and check all against it."""
