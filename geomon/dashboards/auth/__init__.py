"""The sign-in, and the guard that stands before every other route."""
