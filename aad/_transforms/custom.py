"""The user's own hand-coded adjoints."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._types import Floats, Numeric
from aad._values.engine import engine_of, lift
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point
from aad._variables import Variables

Function = Callable[..., Any]


def _own(x: Any) -> Any:
    """A copy that the user's code may overwrite, and a float for a number."""
    if isinstance(x, np.ndarray):
        return x.copy() if x.ndim else x[()]
    return x


class Custom(Kernel):
    """One call. Its arguments are the recorded ones, and its result is all of f's, flattened."""

    def __init__(
        self, rules: tuple[Function, Function, Function | None], args: Sequence[Any], kwargs: Any
    ) -> None:
        self.f, self._f_b, self._f_d = rules
        self.name = getattr(self.f, "__name__", "the custom function")
        self.positions = [k for k, arg in enumerate(args) if engine_of([arg])]
        self._args = [None if k in self.positions else _own(arg) for k, arg in enumerate(args)]
        self._kwargs = {name: _own(value) for name, value in kwargs.items()}

    def _arguments(self, x: Sequence[Numeric]) -> list[Any]:
        moving = dict(zip(self.positions, x, strict=True))
        return [_own(moving.get(k, arg)) for k, arg in enumerate(self._args)]

    def _flat(self, result: Variables, what: str) -> Floats:
        flat = result.flat()
        if not result.leaves or engine_of([flat]):
            raise TypeError(
                f"{what} must return plain numbers, not {result.tree!r}. Pass every recorded value "
                "that it uses as a positional argument"
            )
        return np.array(flat)

    def forward(self, *x: Floats) -> Floats:
        self.result = Variables(self.f(*self._arguments(x), **self._kwargs))
        return self._flat(self.result, self.name)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        lanes = [self._one_adjoint(at, lane) for lane in y_b]
        return [np.stack(parts) for parts in zip(*lanes, strict=True)]

    def _one_adjoint(self, at: Point, y_b: Numeric) -> list[Numeric]:
        y, y_b = self.result.arguments(at.y), self.result.arguments(y_b)
        x_b = self._f_b(*self._arguments(at.x), y, y_b, **self._kwargs)
        if len(self._args) == 1 and not (isinstance(x_b, tuple) and len(x_b) == 1):
            x_b = (x_b,)
        if not isinstance(x_b, tuple | list) or len(x_b) != len(self._args):
            raise TypeError(
                f"the adjoint of {self.name} must return a tuple of {len(self._args)}, one for "
                f"each argument, not {x_b!r}"
            )
        return [self._checked(k, x_b[k], x) for k, x in zip(self.positions, at.x, strict=True)]

    def _checked(self, k: int, x_b: Any, x: Numeric) -> Numeric:
        what = f"what the adjoint of {self.name} returned for argument {k}"
        x_b = checks.lifted(what, x_b)
        if x_b.shape != x.shape:
            raise ValueError(f"{what} has shape {x_b.shape}, but the argument has {x.shape}")
        return x_b

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        if self._f_d is None:
            return super().tangent(at, x_d)
        moving = {k: d for k, d in zip(self.positions, x_d, strict=True) if d is not None}
        lanes = []
        for lane in range(len(next(iter(moving.values())))):
            args = self._arguments(at.x)
            tangents = tuple(
                _own(moving[k][lane]) if k in moving else _zero_like(arg)
                for k, arg in enumerate(args)
            )
            y_d = self._f_d(*args, self.result.arguments(at.y), tangents, **self._kwargs)
            lanes.append(self.result.flatten_like(y_d, f"the tangent of {self.name}"))
        return np.stack(lanes)


def _zero_like(arg: Any) -> Any:
    return np.zeros(np.shape(arg))[()] if Variables(arg).leaves else None


def custom_adjoint(f: Function, f_b: Function, f_d: Function | None = None) -> Function:
    """A version of `f` that is one node of the tape, with `f_b` as its backward sweep.

    Keyword arguments of a call are options, passed to all three functions. If `f_b` is plain NumPy,
    second derivatives work too.

    Args:
        f: `f(*args)` gets plain numbers and arrays, and returns one or a tuple of them.
        f_b: `f_b(*args, y, y_b)` also gets that result and its adjoint. It returns a tuple with the
            adjoint of each argument, or the one adjoint.
        f_d: `f_d(*args, y, tangents)` returns the result's tangent. Without it, tangents cost one
            `f_b` for each output.
    """
    for name, rule in {"f": f, "f_b": f_b, "f_d": f if f_d is None else f_d}.items():
        checks.function(name, rule)

    @functools.wraps(f)
    def node(*args: Any, **kwargs: Any) -> Any:
        for name, value in kwargs.items():
            if engine_of([value]):
                raise TypeError(f"{name} is being differentiated, so it must be passed by position")
        kernel = Custom((f, f_b, f_d), args, kwargs)
        if not kernel.positions:
            return f(*args, **kwargs)
        flat = kernel(*(lift(args[k]) for k in kernel.positions))
        return kernel.result.results(flat)

    return node
