"""Market data: quotes and curves, and the one reader of each kind of file."""
