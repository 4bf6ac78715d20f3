"""What the readers of logger files share."""
