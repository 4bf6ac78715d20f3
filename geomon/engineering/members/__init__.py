"""Resistance of load-bearing members, a module to each material. Each raises ValueError outside its range."""
