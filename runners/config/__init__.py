"""From a YAML file to a checked experiment and its list of runs."""
