"""Numbers, tables and YAML, read as people type and save them."""
