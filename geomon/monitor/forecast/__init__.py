"""What the measured trend says about the future."""
