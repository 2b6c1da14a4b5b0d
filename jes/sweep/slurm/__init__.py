"""Computing a sweep on a SLURM cluster."""
