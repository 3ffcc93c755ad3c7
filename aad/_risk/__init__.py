"""Greeks with standard errors, by each method, and side by side."""
