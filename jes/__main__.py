"""`python -m jes`, the same as the `jes` command."""

from jes.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
