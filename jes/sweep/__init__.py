"""Sweeps: planning many runs, computing them on this machine or on SLURM, and following them."""
