"""Functions from a function to its derivatives, or to a version that records differently."""
