"""The inputs and outputs of a problem, and the points that may be evaluated."""
