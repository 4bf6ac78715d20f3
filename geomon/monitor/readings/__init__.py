"""Stored readings for display, and what a person does to single ones.

It may use `messages` and what lies below it.
"""
