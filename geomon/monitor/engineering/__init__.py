"""Formulas on numbers and arrays. Nothing here touches a database, a file or a screen."""
