"""The site document: typed model, validation, TOML in and out."""
