"""What the readers of total stations share."""
