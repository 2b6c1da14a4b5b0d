"""The shipped benchmark problems."""
