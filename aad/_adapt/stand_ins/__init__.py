"""The rows of the table, by library. Each stand-in takes the original function first."""

from aad._adapt.stand_ins import arrays, generators, pandas, python, scalars, scipy

__all__ = ["arrays", "generators", "pandas", "python", "scalars", "scipy"]
