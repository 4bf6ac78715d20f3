"""Speed and memory, each measured against its target."""
