"""Binomial trees: equity options, and bonds on a tree of short rates."""
