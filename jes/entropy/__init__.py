"""The entropy of an observation whose noiseless value is known to lie below a front."""
