"""The nearest correlation matrix of a given rank."""
