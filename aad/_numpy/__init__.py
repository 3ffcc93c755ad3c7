"""NumPy on recorded and dual values. Importing this package registers the rules."""

from aad._numpy import (
    arithmetic,
    complex_math,
    contraction,
    dispatch,
    fourier,
    matrices,
    ordering,
    reductions,
    statistics,
    structure,
    ufuncs,
)

__all__ = [
    "arithmetic",
    "complex_math",
    "contraction",
    "dispatch",
    "fourier",
    "matrices",
    "ordering",
    "reductions",
    "statistics",
    "structure",
    "ufuncs",
]
