"""What the measured trend says about the future.

It may use `ground`, and `verdict` and what lies below it.
"""
