"""What `jes report` writes: its figures with their captions, its tables and its page."""
