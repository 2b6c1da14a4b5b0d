"""One run: what identifies it, and its loop."""
