"""From news to delivered messages: recipients, the outbox, delivery, digests and reminders.

It may use `alarms` and what lies below it.
"""
