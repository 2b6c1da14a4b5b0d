"""The project's benchmark: `python -m scripts.bench --help`."""
