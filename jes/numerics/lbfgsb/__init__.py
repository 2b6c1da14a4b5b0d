"""L-BFGS-B from many starts at once."""
