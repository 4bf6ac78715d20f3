"""A site's total-station sights as readings: on import, and again whenever its references are corrected."""
