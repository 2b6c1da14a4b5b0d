"""The expected improvements: EHVI, ParEGO and their noisy forms."""
