"""The few calls from a lower layer to a higher one, which it must not import.

Importing `aad` fills the table. Each key, with the module that sets it:

    ufunc, function   NumPy's two protocols                               aad._numpy.dispatch
    column            a result as the column that pandas is waiting for   aad._numpy.dispatch
    large             the module of operations on large arrays            aad._numpy.dispatch
    complex           an operation on complex numbers                     aad._numpy.complex_math
    corner            the check of a result that may sit at a corner      aad._numpy.corners
    adapt             aad.adapt                                           aad._adapt.api
"""

from collections.abc import Callable
from typing import Any

HOOKS: dict[str, Callable[..., Any]] = {}
