"""Set-up in the browser: forms drawn from the site document's own model."""
