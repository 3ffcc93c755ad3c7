"""Running the engines in another way, to show the bias that all their Greeks share.

An adjoint and a bump of one scheme agree however coarse the scheme is. So `aad.compare` calls the
function again with one thing changed: half the time step, half the grid's spacing, half the
smoothing width, or a second engine. An engine asks here wherever it counts steps, nodes or widths.
Outside a `varied` block the answer is always "as usual".

The same block lists the calls to engines and calibrations, from which a report names the trade.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

from aad._types import Numeric

STEP, GRID, WIDTH, ENGINE = "time-step", "grid", "smoothing-width", "second-engine"
#: The usual time steps, on the very normals that a simulation draws for halved ones.
PAIRED = "paired"
_MOST_CALLS = 20

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Path = Callable[[Numeric], Any]


#: A second engine's name, as in "by the backward PDE", and the function that prices by it.
Alternative = tuple[str, Callable[[], Numeric]]


class Call(NamedTuple):
    name: str  # of an engine or a calibration
    arguments: dict[str, Any]
    result: Any


@dataclass
class Variation:
    change: str | None
    possible: set[str] = field(default_factory=set)  # the changes that some engine would heed
    engines: list[str] = field(default_factory=list)  # the second engines that it found
    calls: list[Call] = field(default_factory=list)
    busy: bool = False  # inside one of those


_variation: ContextVar[Variation | None] = ContextVar("variation", default=None)
_alternatives: dict[str, Callable[..., Alternative | None]] = {}


@contextmanager
def varied(change: str | None) -> Iterator[Variation]:
    """With None nothing is changed, and the result only lists what could be."""
    variation = Variation(change)
    token = _variation.set(variation)
    try:
        yield variation
    finally:
        _variation.reset(token)


@contextmanager
def as_usual() -> Iterator[None]:
    """For work that is no part of the price, such as a fit's check of itself."""
    token = _variation.set(None)
    try:
        yield
    finally:
        _variation.reset(token)


def _is_asked(change: str) -> bool:
    if (variation := _variation.get()) is None:
        return False
    variation.possible.add(change)
    return variation.change == change


def finer(what: str) -> int:
    """By what an engine divides a step: 1, or 2 while `aad.compare` is measuring that step's bias.

    Args:
        what: `STEP`, `GRID` or `WIDTH`.
    """
    return 2 if _is_asked(what) else 1


def paired(normals: tuple[int, ...], path: Path) -> tuple[tuple[int, ...], Path]:
    """For a simulation that takes one time step for each row of its normals.

    A step's normal is made of those of its two halves. The usual paths then follow the same
    Brownian motions as the halved ones, and their difference has little noise.

    Args:
        normals: The shape of one path's normals, with time first.
        path: The function of those normals.
    """
    if not _is_asked(PAIRED):
        return normals, path
    return (2 * normals[0], *normals[1:]), lambda z: path((z[0::2] + z[1::2]) * 0.5**0.5)


def _noting(variation: Variation, f: Callable[..., Result], args: Any, kwargs: Any) -> Result:
    """Calls that `f` makes in its turn are its own business, and are left out."""
    outermost, variation.busy = not variation.busy, True
    try:
        result = f(*args, **kwargs)
    finally:
        variation.busy = not outermost
    if outermost and len(variation.calls) < _MOST_CALLS:
        bound = inspect.signature(f).bind(*args, **kwargs)
        variation.calls.append(Call(f.__name__, dict(bound.arguments), result))
    return result


def _alternative(engine: Callable[..., Numeric], args: Any, kwargs: Any) -> Alternative | None:
    if (find := _alternatives.get(engine.__name__)) is None:
        return None
    # Bad arguments are for the engine itself to refuse.
    with as_usual(), suppress(ValueError, TypeError, AttributeError):
        bound = inspect.signature(engine).bind(*args, **kwargs)
        bound.apply_defaults()
        return find(**bound.arguments)
    return None


def noted(engine: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Marks an engine or a calibration, so that a report can show the call. `instead_of` may then
    name a second engine for it."""

    @wraps(engine)
    def either(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        variation = _variation.get()
        if variation is None:
            return engine(*args, **kwargs)
        other = None if variation.busy else _alternative(engine, args, kwargs)
        if other and _is_asked(ENGINE):
            name, price = other
            variation.engines.append(name)
            with as_usual():
                return cast(Result, price())
        return _noting(variation, engine, args, kwargs)

    return either


def instead_of(engine: Callable[..., Numeric], find: Callable[..., Alternative | None]) -> None:
    """`find` gets the engine's arguments by name, and gives another way to price them, if any."""
    _alternatives[engine.__name__] = find
