"""Functions that take a function and give its derivatives, or a version that records differently."""
