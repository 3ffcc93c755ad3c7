"""Each module's WORKLOADS maps a name to a function that measures it into a Report."""
