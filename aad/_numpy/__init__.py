"""NumPy on recorded and dual values.

Importing this package registers the common rules. `dispatch` imports the others on demand.
"""

from aad._numpy import (  # noqa: F401
    arithmetic,
    complex_math,
    contraction,
    dispatch,
    grids,
    matrices,
    ordering,
    reductions,
    statistics,
    structure,
    ufuncs,
)
