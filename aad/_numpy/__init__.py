"""NumPy on recorded and dual values. Importing this package registers the rules."""

from aad._numpy import (  # noqa: F401
    arithmetic,
    complex_math,
    contraction,
    decompositions,
    dispatch,
    fourier,
    grids,
    matrices,
    missing,
    ordering,
    picking,
    polynomials,
    reductions,
    statistics,
    structure,
    ufuncs,
)
