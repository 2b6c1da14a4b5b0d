"""From a command line and YAML files to the checked settings of a run."""
