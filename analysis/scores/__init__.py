"""The scores, times and states of runs, as tidy tables."""
