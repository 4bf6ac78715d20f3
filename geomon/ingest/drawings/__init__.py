"""CAD drawings: their lines, words and points, seen from above."""
