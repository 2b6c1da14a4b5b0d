"""Maximising an acquisition function."""
