"""Runs on disk, archives of them, and the table of their results."""
