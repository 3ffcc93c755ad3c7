"""Greeks by every method, the verdict on them, and the files that record it."""
