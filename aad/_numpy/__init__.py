"""NumPy on recorded and dual values. Importing this package registers the rules."""

from aad._numpy import (
    arithmetic,
    contraction,
    matrices,
    ordering,
    reductions,
    statistics,
    structure,
    ufuncs,
)

__all__ = [
    "arithmetic",
    "contraction",
    "matrices",
    "ordering",
    "reductions",
    "statistics",
    "structure",
    "ufuncs",
]
