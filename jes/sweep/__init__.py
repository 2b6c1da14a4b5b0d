"""Carrying runs out: the plan, each run's execution, the launchers and their status."""
