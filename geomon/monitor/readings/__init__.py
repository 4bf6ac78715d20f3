"""What is done with stored readings: list them, draw them, flag them, set them aside."""
