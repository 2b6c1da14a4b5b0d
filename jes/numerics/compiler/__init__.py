"""From Python functions to machine code, and the cache that keeps it."""
