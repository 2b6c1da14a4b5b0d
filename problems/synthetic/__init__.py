"""Test functions that model nothing in the world."""
