"""What every layer shares: refusals, languages, units, names and time."""
