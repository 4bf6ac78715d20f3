"""Who may use the server: users, their sessions, and tokens."""
