"""Formulas from the design of structures and machines."""
