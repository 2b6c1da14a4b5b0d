"""One output's Gaussian process: its kernel, its fit and its posterior."""
