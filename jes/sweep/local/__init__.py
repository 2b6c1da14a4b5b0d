"""Computing a sweep on this machine."""
