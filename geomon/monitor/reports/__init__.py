"""The programme and reports of AzDTN 2.15-1 §22, cycle sheets and exports.

It may use `imports` and what lies below it.
"""
