"""What every layer needs: refusals, languages, units, names and time.

It may use no other package of geomon.
"""
