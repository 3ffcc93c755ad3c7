"""Short cuts for plain inputs. A solve takes so little time that preparing it would dominate."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from aad.extend import Numeric, checks, is_random, peek

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

#: A checked number or array is of one of these types, or else it is recorded.
PLAIN: Any = np.ndarray, np.float64

_HUGE = 1e150  # its square is still a float
_LARGEST_REMEMBERED = 10_000  # entries of an array


class _Key(tuple[Any, ...]):
    """A float array's shape and bytes."""


def remembered(f: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keeps the last few results for plain arguments, such as the grids of a calibration.

    Arguments go by position. Callers must not write to a result.
    """

    @lru_cache(maxsize=16)
    def by_key(*keys: Any) -> Result:
        args = (np.frombuffer(k[1]).reshape(k[0]) if type(k) is _Key else k for k in keys)
        return f(*args)  # type: ignore[call-arg, arg-type]

    @wraps(f)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        keys: list[Any] = []
        for arg in args:
            if isinstance(arg, PLAIN) and arg.size <= _LARGEST_REMEMBERED:
                keys.append(_Key((arg.shape, arg.tobytes())))
            elif hasattr(arg, "shape"):  # too large, or recorded
                return f(*args, **kwargs)
            else:
                keys.append(arg)
        return by_key(*keys)

    return wrapper


def seen(x: Numeric) -> Numeric:
    """`peek`, for an array or a NumPy number that may well be plain already."""
    return x if isinstance(x, PLAIN) else peek(x)


def bounded(name: str, x: Numeric, at_least: float | None = None) -> Numeric:
    """Like `checks.numeric` for a large array, in a quick pass or two and with no copy."""
    seen = x
    if type(x) is not np.ndarray or x.dtype != np.float64:
        x = checks.lifted(name, x)
        if is_random(x):
            return x
        seen = peek(x)
    flat = seen.ravel("K")
    too_low = at_least is not None and flat.size and flat.min() < at_least
    if too_low or not np.vdot(flat, flat) <= _HUGE**2:
        checks.numeric(name, x, at_least=-_HUGE if at_least is None else at_least, at_most=_HUGE)
    return x


_increasing = remembered(
    lambda name, x, above, least: checks.increasing(name, x, above=above, at_least=least)
)


def increasing(
    name: str, x: Numeric, above: float | None = None, at_least: float | None = None
) -> Numeric:
    """`checks.increasing`, which a float array goes through only once."""
    if type(x) is np.ndarray and x.dtype == np.float64:
        return _increasing(name, x, above, at_least).copy()
    return checks.increasing(name, x, above=above, at_least=at_least)
