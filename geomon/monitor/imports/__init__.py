"""From a file to stored readings, and back."""
