"""The `jes` command."""
