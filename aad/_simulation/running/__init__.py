"""Running a compiled path: which paths, on which workers, and added in what order."""
