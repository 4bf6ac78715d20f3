"""From readings to verdicts, episodes and delivered messages."""
