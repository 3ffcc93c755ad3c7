"""Stand-ins for SciPy. None imports a part of SciPy before the user's code calls into it."""

from aad._adapt.stand_ins.scipy import (
    distributions,
    fits,
    integration,
    interpolation,
    linalg,
    multivariate,
    ode,
    samples,
    solvers,
    sparse,
    surfaces,
)

__all__ = [
    "distributions",
    "fits",
    "integration",
    "interpolation",
    "linalg",
    "multivariate",
    "ode",
    "samples",
    "solvers",
    "sparse",
    "surfaces",
]
