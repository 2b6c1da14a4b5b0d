"""One run: the loop, and its execution against the store."""
