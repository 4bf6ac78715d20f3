"""Work that runs by itself: the scheduler, the check pass, and their health.

It may use all the rest of `monitor`.
"""
