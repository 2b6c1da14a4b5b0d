"""Scores of a recommendation."""
