"""Total-station surveys: adjusted on their own, or imported into a site."""
