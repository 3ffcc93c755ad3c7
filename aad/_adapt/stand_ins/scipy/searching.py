"""Letting SciPy work on plain numbers, with functions that may close over recorded ones."""

import copy
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.holding import mapped, moves, numbers, stripped
from aad._kernels.pointwise import Pointwise
from aad._types import Numeric
from aad._values.engine import engine_of


def arguments(original: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """A call's arguments by name, with the defaults."""
    bound = inspect.signature(original).bind(*args, **kwargs)
    bound.apply_defaults()
    given = dict(bound.arguments)
    for name, parameter in bound.signature.parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            given.update(given.pop(name))
    return given


def extra_arguments(given: dict[str, Any]) -> tuple[Any, ...]:
    """SciPy's `args=`, which need not be a tuple."""
    args = given.get("args", ())
    return args if isinstance(args, tuple) else () if args is None else (args,)


class Search:
    """SciPy's own run. `moves` then says whether any function's result had a derivative."""

    def __init__(self) -> None:
        self.moves = False

    def on_plain_numbers(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def plain(*args: Any, **kwargs: Any) -> Any:
            result = invoke(function, *args, **kwargs)
            self.moves = self.moves or moves(result)
            return stripped(result)

        vars(plain)["__wrapped__"] = function  # curve_fit counts its parameters
        return plain

    def plain(self, x: Any) -> Any:
        """An argument as SciPy should get it."""

        def wrapped(item: Any) -> Any:
            if hasattr(item, "lb"):  # SciPy's Bounds, or one of its constraints
                self.moves = self.moves or moves(vars(item))
                item = copy.copy(item)
                vars(item).update(self.plain(vars(item)))
                return item
            is_function = callable(item) and not isinstance(item, type)
            return self.on_plain_numbers(item) if is_function else stripped(item)

        return mapped(wrapped, x)

    def run(self, original: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        """`args=` is for the user's functions, so it passes through as it is."""
        names = inspect.signature(original).parameters
        given = [
            x if name == "args" else self.plain(x) for name, x in zip(names, args, strict=False)
        ]
        named = {name: x if name == "args" else self.plain(x) for name, x in kwargs.items()}
        return original(*given, *args[len(given) :], **named)


def with_value(x: Numeric, value: Any) -> Numeric:
    """The plain call's value, with the derivatives of `x`, which approximates the same thing."""
    return x + (value - stripped(x))


def pinned(x: Numeric) -> Numeric:
    """`x`, whose steps were chosen for these inputs. A recording refuses to rerun it at others."""
    if getattr(engine_of([x]), "rerunnable", False):
        np.equal(x, stripped(x))
    return x


def without_rule(value: Any, source: Numeric) -> Numeric:
    """A by-product, such as a fit's covariance, that moves with `source` in a way we do not know.

    Its derivative is NaN, so a Greek that depends on it says so, and any other is unaffected.
    """
    nothing = Pointwise("a by-product of a solver", np.zeros_like, [lambda y, x: np.nan * y])
    return value + nothing(np.sum(numbers(source)))
