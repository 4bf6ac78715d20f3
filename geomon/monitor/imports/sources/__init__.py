"""Readings that arrive by themselves: from a watched folder or an MQTT broker."""
