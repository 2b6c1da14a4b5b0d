"""The Gaussian process: its fit, its posterior and its sampled paths."""
