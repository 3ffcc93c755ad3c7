"""The only modules that touch cffi. They take and return NumPy arrays, and check every size."""
