"""Where bytes come from by themselves: a folder, an MQTT broker."""
