"""Intervals, paired tests and ranks, from tidy tables of scores."""
