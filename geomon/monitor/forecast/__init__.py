"""What is to come: `ground` from the soil and the works, `trend` from the readings.

It may use `verdict` and what lies below it.
"""
