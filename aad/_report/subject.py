"""What was priced: the trade, the model, and each calibration's fit.

They are read off the calls that the function made to engines and calibrations. This package knows
no finance, so the one that calibrates adds its own reader to `Fit.readers`.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from aad._correlation import Correlation
from aad._refinement import Call
from aad._types import Floats
from aad._warnings import collected

_LISTED, _MOST_PARTS = 5, 3
#: An engine that takes no product has the trade's terms among its arguments.
_TERMS = "strike", "expiry", "kind", "american", "exercise", "barrier"


class Part(NamedTuple):
    heading: str  # such as "Trade"
    name: str
    terms: dict[str, str]


class Plot(NamedTuple):
    """A line. With `z` it is a sheet of colours, and `x`, `y` and `z` are [row, column]."""

    title: str
    x: Floats
    y: Floats
    x_label: str
    y_label: str
    z: Floats | None = None


@dataclass(frozen=True)
class Fit:
    """`market` and `model` are in `unit`, and their difference is in `error_unit`."""

    #: Each finds the fits among a function's calls.
    readers: ClassVar[list[Callable[[list[Call]], Iterable["Fit"]]]] = []

    title: str
    state: str  # how the search ended, in a sentence
    names: list[str]
    market: Floats
    model: Floats
    unit: str
    error_unit: str
    shape: Plot  # of what was fitted
    progress: Plot | None = None
    #: The quotes as a parameter might hold them, and each one's place along two axes, by name.
    quoted: Sequence[Floats] = ()
    places: Mapping[str, Floats] | None = None

    @property
    def errors(self) -> Floats:
        return self.model - self.market


def fits_in(calls: list[Call]) -> list[Fit]:
    with collected(hold=True):
        return [fit for read in Fit.readers for fit in read(calls)]


def _numbers(x: Any) -> str:
    if isinstance(x, Correlation):
        matrix = np.asarray(x.matrix)
        pairs = matrix[np.triu_indices(len(matrix), 1)]
        return f"{len(matrix)} by {len(matrix)}; {_numbers(pairs)}"
    values = np.asarray(getattr(x, "value", x), dtype=np.float64)
    if values.size <= _LISTED:
        return ", ".join(f"{value:.7g}" for value in values.flat)
    count = " by ".join(f"{n:,}" for n in values.shape)
    return f"{count} values from {values.min():.4g} to {values.max():.4g}"


def _own_fields(x: Any) -> dict[str, Any]:
    shown = [each.name for each in fields(x) if each.repr and each.name[0] != "_"]
    return {name: getattr(x, name) for name in shown}


def brief(x: Any, nested: bool = False) -> str:
    """A value in a few words."""
    if isinstance(x, str | bool):
        return str(x)
    if isinstance(x, int):
        return f"{x:,}"
    with suppress(ValueError, TypeError):
        return _numbers(x)
    if isinstance(x, list | tuple):
        more = [f"and {len(x) - _LISTED:,} more"] * (len(x) > _LISTED)
        texts = [brief(item, nested) for item in x[:_LISTED]] + more
        return (", " if all(isinstance(item, str) for item in x) else "; ").join(texts)
    if isinstance(x, Mapping):
        return ", ".join(f"{key} {text}" for key, text in terms_of(x, nested=True).items())
    if is_dataclass(x) and not nested and not callable(x):
        return f"{type(x).__name__} ({brief(_own_fields(x))})"
    return str(getattr(x, "__name__", type(x).__name__))


def terms_of(given: Mapping[str, Any], nested: bool = False) -> dict[str, str]:
    return {str(key): brief(x, nested) for key, x in given.items() if x is not None}


def _part(heading: str, x: Any) -> Part:
    has_own_words = is_dataclass(x) and callable(x)  # a fitted surface, whose fit is shown
    own = _own_fields(x) if is_dataclass(x) else {}
    own = {key: own[key] for key in list(own)[: 3 if has_own_words else None]}
    return Part(heading, type(x).__name__, terms_of(own))


def _parts_of_call(call: Call) -> list[Part]:
    given = dict(call.arguments)
    if "product" in given:
        return [_part("Trade", given["product"]), _part("Model", given["model"])]
    terms = {name: given.pop(name) for name in _TERMS if name in given}
    return [Part("Trade", "Option", terms_of(terms)), Part("Model", call.name, terms_of(given))]


def parts_of(f: Callable[..., Any], params: Mapping[str, Any], calls: list[Call]) -> list[Part]:
    """For a function that calls none of our engines, all that is known is itself and its inputs."""
    engines = [call for call in calls if call.arguments.keys() & {"product", "strike"}]
    parts = [part for call in engines for part in _parts_of_call(call)]
    if not parts:
        summary = (inspect.getdoc(f) or "").partition("\n")[0] if inspect.isfunction(f) else ""
        name = getattr(f, "__name__", type(f).__name__)
        return [Part("Function", summary or name, terms_of(params))]
    distinct = [part for k, part in enumerate(parts) if part not in parts[:k]]
    if (more := len(distinct) - 2 * _MOST_PARTS) > 0:
        return [*distinct[: 2 * _MOST_PARTS], Part("More", f"At least {more} other parts", {})]
    return distinct
