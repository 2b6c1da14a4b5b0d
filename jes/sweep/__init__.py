"""Many runs: the plan, the launchers and their status."""
