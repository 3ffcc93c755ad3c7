"""The types of job, and the parts of them, that are more than a class of the library."""
