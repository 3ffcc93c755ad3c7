"""Argument checks. Each error names the argument and the offending value.

They compare with the values' own operators, so a recorded function checks its new inputs too.
"""

import math
import operator
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from aad._errors import SecondOrderError
from aad._text import subscript
from aad._types import Floats, Numeric
from aad._values.engine import engine_of, is_constant, is_random, lift, peek, plain
from aad._values.real import Real

#: The metadata of a dataclass field that is a number but, like an int field, has no derivative.
FIXED = {"aad": "fixed"}


def require(name: str, x: Numeric, holds: Numeric, what: str) -> None:
    """`holds` says for each element of x whether it is `what`."""
    if holds is not True and holds is not np.True_ and not np.asarray(holds).all():
        index = tuple(int(i) for i in np.argwhere(~np.asarray(holds))[0])
        value = np.broadcast_to(peek(x), np.shape(holds))[index]
        raise ValueError(f"{name}{subscript(index)} must be {what}, not {value}")


def lifted(name: str, x: Numeric) -> Numeric:
    try:
        x = lift(x)
    except TypeError as error:
        raise TypeError(f"{name} must be a number or an array of numbers, not {x!r}") from error
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from error
    if not getattr(x, "_is_real", True):
        raise TypeError(f"{name} must be real, not complex; take its .real, .imag or abs()")
    return x


def numeric(
    name: str,
    x: Numeric,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    most_dims: int | None = None,
) -> Numeric:
    """A finite number or array within bounds, as a private copy. Paths are not checked."""
    # The common case of one good number, without NumPy's overhead.
    seen = x._quick_value() if type(x) is Real else x
    if isinstance(seen, float) and math.isfinite(seen):
        high_enough = (above is None or seen > above) and (at_least is None or seen >= at_least)
        if high_enough and (at_most is None or seen <= at_most):
            return x if type(x) is Real else np.float64(x)
    x = lifted(name, x).copy()
    if most_dims is not None and x.ndim > most_dims:
        wanted = ("one number", "a number or a list", "a number, a list or a matrix")[most_dims]
        raise ValueError(f"{name} must be {wanted}, not an array of shape {x.shape}")
    if not is_random(x):
        require(name, x, np.isfinite(x), "finite")
        if above is not None:
            require(name, x, x > above, f"above {above}")
        if at_least is not None:
            require(name, x, x >= at_least, f"at least {at_least}")
        if at_most is not None:
            require(name, x, x <= at_most, f"at most {at_most}")
    return x[()] if isinstance(x, np.ndarray) else x


def fixed(name: str, x: Numeric, **bounds: Any) -> Any:
    """A plain float or array that sets a schedule or a grid, and so can have no Greek."""
    if not is_constant(lifted(name, x)):
        raise TypeError(f"{name} sets a schedule, so it has no derivative; leave it out with wrt=")
    values = numeric(name, peek(x), **bounds)
    return values if values.ndim else float(values)


def flag(name: str, x: Any) -> bool:
    if not isinstance(x, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {x!r}")
    return bool(x)


def increasing(
    name: str, x: Numeric, *, above: float | None = None, at_least: float | None = None
) -> Numeric:
    """A grid of one or more points."""
    x = np.atleast_1d(numeric(name, x, above=above, at_least=at_least, most_dims=1))
    if not len(x):
        raise ValueError(f"{name} must hold at least one number")
    require(name, x, np.append(True, x[1:] > x[:-1]), "above the one before it")
    return x


def starting_point(name: str, x: Numeric) -> Floats:
    """Plain numbers to differentiate at. Infinity is allowed, as a bound or a barrier may be."""
    # The common case, in one pass. A dot product would wake BLAS's threads, which then spin.
    if type(x) is np.ndarray and x.dtype == np.float64 and x.max(initial=0) >= 0:
        return x
    if engine_of([x]) is not None:
        raise SecondOrderError(
            f"{name} is already being differentiated, and derivatives do not nest. For second "
            "derivatives use aad.hessian or aad.hvp; to start afresh, pass its .value"
        )
    values: Floats = lifted(name, x)
    require(name, values, values == values, "a number")
    return values


def shaped(name: str, x: Numeric, shape: tuple[int, ...]) -> Floats:
    """Plain numbers of this shape, or one number for all."""
    values = starting_point(name, x)
    if values.ndim and values.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {values.shape}")
    return np.broadcast_to(plain(values), shape)


def broadcast(**named: Numeric) -> tuple[int, ...]:
    """The shape that the arguments broadcast to."""
    try:
        each = {x.shape if hasattr(x, "shape") else np.shape(x) for x in named.values()}
        return each.pop() if len(each) == 1 else np.broadcast_shapes(*each)
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(x)}" for name, x in named.items() if np.ndim(x))
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None


def integer(name: str, x: Any, least: int, most: int | None = None) -> int:
    """An int, or a float such as 1e6 that is one."""
    try:
        if isinstance(x, bool):
            raise TypeError
        number = int(x) if isinstance(x, float) and x.is_integer() else operator.index(x)
    except TypeError:
        hint = "; leave it out of the Greeks with wrt=" if engine_of([x]) else ""
        raise TypeError(f"{name} must be an integer, not {x!r}{hint}") from None
    if number < least or (most is not None and number > most):
        bounds = f"at least {least:,}" if most is None else f"from {least:,} to {most:,}"
        raise ValueError(f"{name} must be {bounds}, not {number:,}")
    return number


def seed(x: Any) -> int:
    return integer("seed", x, 0, (1 << 64) - 1)


def choice(name: str, x: Any, options: Collection[str]) -> str:
    if not isinstance(x, str) or x not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {x!r}")
    return x


def function(name: str, x: Any) -> None:
    if not callable(x):
        raise TypeError(f"{name} must be a function, not {x!r}")


def set_checked(instance: object, **fields: Numeric) -> None:
    """Replaces a frozen dataclass's fields with their checked copies.

    Args:
        instance: The dataclass, which is `self` in its `__post_init__`.
        **fields: The checked value of each field, by name.
    """
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def one_each(name: str, x: Numeric, count: int, of: str) -> None:
    """One number for all, or one for each of `count` things."""
    if np.ndim(x) and len(x) != count:
        raise ValueError(f"{name} has {len(x)} entries for {count} {of}")


class Fields:
    """Checks a frozen dataclass's fields by name, and replaces each with its checked copy.

    A field that has been left at a default of None is passed over.
    """

    def __init__(self, instance: object) -> None:
        self._instance = instance

    def by(self, check: Callable[..., Any], *names: str, **options: Any) -> None:
        """With any function that takes a name and a value, and returns the checked value."""
        instance = self._instance
        for name in names:
            value = getattr(instance, name)
            if value is not None or getattr(type(instance), name, False) is not None:
                object.__setattr__(instance, name, check(name, value, **options))

    def number(self, *names: str, **bounds: float) -> None:
        """One number. It is `by` spelt out, since a book makes thousands of these calls."""
        instance = self._instance
        for name in names:
            value = getattr(instance, name)
            if value is not None or getattr(type(instance), name, False) is not None:
                object.__setattr__(instance, name, numeric(name, value, most_dims=0, **bounds))

    def numbers(self, *names: str, like: str | None = None, **bounds: float) -> None:
        """One number, or a list. That must be as long as the field that it is `like`."""
        self.by(numeric, *names, most_dims=1, **bounds)
        for name in names if like else ():
            own, count = getattr(self._instance, name), len(getattr(self._instance, str(like)))
            if own.ndim and len(own) != count:
                raise ValueError(f"{name} has {len(own)} entries, but {like} has {count}")

    def fixed(self, *names: str, **bounds: float) -> None:
        """One number that has no Greek."""
        self.by(fixed, *names, most_dims=0, **bounds)

    def schedule(self, *names: str, **bounds: float) -> None:
        """Increasing times that have no Greek."""
        self.by(fixed, *names)
        self.by(increasing, *names, **bounds)

    def integer(self, name: str, least: int, most: int | None = None) -> None:
        self.by(integer, name, least=least, most=most)
