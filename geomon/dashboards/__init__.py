"""Pages, charts and HTTP routes."""
