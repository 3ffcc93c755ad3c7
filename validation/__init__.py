"""The engines against outside references. `make validate` runs this package."""
