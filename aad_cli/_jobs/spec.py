"""What the tables of a job file are made of.

A model or a product is described by a `Spec`. Its fields marked `Parameter` can have Greeks. Its
other fields are options. A spec that reads a file itself gives further parameters from `supply`.
"""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainValidator

import calibration
import pricers
from aad.extend import Numeric
from calibration._internal import read_curve_quotes
from pricers._internal import Formula, formula_for, single_trades

_Unit = Literal["percent", "decimal", "bp"]


class Strict(BaseModel):
    # A job uses a few of the schemas, so each is built only when it is needed.
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)


class FileSource(Strict):
    """Numbers from a table: one column, or without `column` all of them as a matrix."""

    file: str
    column: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    date: str | datetime.date | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    vol_unit: _Unit | None = None
    columns: dict[str, str | int] | None = None
    rate_unit: _Unit | None = None
    spread_unit: _Unit | None = None
    vol_type: Literal["black", "normal"] | None = None
    curve_name: str | None = None
    curve_kind: Literal["zero", "par", "forward", "discount"] | None = None
    curve_frequency: int | None = None
    day_count: Literal["act/365", "act/360"] | None = None


class SavedSource(Strict):
    """Numbers from a saved model."""

    saved: str
    field: str


def _is_numbers(x: Any) -> bool:
    return all(map(_is_numbers, x)) if isinstance(x, list) else type(x) in (int, float)


def _source(x: Any) -> Any:
    if isinstance(x, dict):
        return (SavedSource if "saved" in x else FileSource).model_validate(x)
    if not _is_numbers(x):
        raise ValueError(f"must be a number, a list of numbers or {{ file = ... }}, not {x!r}")
    try:
        return np.array(x, dtype=np.float64)
    except (ValueError, OverflowError):
        raise ValueError("must have rows of equal length, of numbers that fit a float") from None


@dataclass(frozen=True)
class Parameter:
    """`axis` says what the entries run over. Tables on one axis are matched by their row names."""

    axis: str | None = None
    correlation: bool = False


Entries = Mapping[str, Sequence[str | None]]


@dataclass(frozen=True)
class Supplied:
    """A parameter from `Spec.supply`. `labels` has, for each axis, its entries' names or None."""

    value: Any
    labels: Sequence[Sequence[str] | None] = ()


@dataclass(frozen=True)
class File:
    """Marks the name of a file, relative to the job file. The field becomes `read(path)`."""

    read: Callable[[Path], Any]


def _file_name(x: Any) -> str:
    if not isinstance(x, str) or not x:
        raise ValueError(f"must be the name of a file, in quotes, not {x!r}")
    return x


def _table_file(x: Any) -> FileSource:
    source = FileSource.model_validate(x if isinstance(x, dict) else {"file": _file_name(x)})
    if source.column is not None:
        raise ValueError("is a whole table, so it takes no column")
    return source


@dataclass(frozen=True)
class Inner:
    """Marks a table, or a list of tables, inside another. None stands for any product, and a
    mapping for any of those types."""

    schema: "type[Spec] | Mapping[str, type[Spec]] | None"


class Setting:
    """Marks a key that is for the engine, and no part of the model."""


Numbers = Annotated[Any, PlainValidator(_source), Parameter()]
PerAsset = Annotated[Any, PlainValidator(_source), Parameter("asset")]
AssetPairs = Annotated[Any, PlainValidator(_source), Parameter("asset", correlation=True)]
#: Numbers that have no Greeks, such as a grid's knots.
Fixed = Annotated[Any, PlainValidator(_source)]
#: `supply` and `build` get a `Path` for the one, and the loaded model for the other.
JobPath = Annotated[Any, PlainValidator(_file_name), File(Path)]
SavedModel = Annotated[Any, PlainValidator(_file_name), File(calibration.load_model)]
#: A name, or { file = ..., decimal = ... }. They get the `Path` and the table's `Style`.
TableFile = Annotated[Any, PlainValidator(_table_file), File(Path)]


class Spec(Strict):
    """`builds` is called with every field but `type` and `names`, by keyword."""

    builds: ClassVar[Callable[..., Any]]
    #: How a parameter's entries are named along each axis, from other fields. Subclasses add more.
    entries: ClassVar[Entries] = {}

    @classmethod
    def templates(cls, key: str) -> Sequence[str | None]:
        every = (vars(base).get("entries", {}) for base in cls.__mro__)
        return next((entries[key] for entries in every if key in entries), ())

    def supply(self, **fields: Any) -> dict[str, Any]:
        """Called once, with the fields' own values. Returns keywords for `build`, new or in place
        of fields: a `Supplied` is a parameter, None drops the field, and the rest are options.
        `notes` is no keyword: it says what was understood of the files that were read."""
        return {}

    def build(self, **fields: Any) -> Any:
        return type(self).builds(**fields)


class ModelSpec(Spec):
    """The key `engine` picks who prices it. A kind that does not simulate has one engine only."""

    simulates: ClassVar[bool] = True
    #: The one value that `engine` may then have.
    own_engine: ClassVar[str | None] = None
    #: The relative error of its grid or time step that a comparison with a closed form allows.
    grid_error: ClassVar[float] = 0.0

    engine: Annotated[Literal["monte-carlo", "pde", "closed-form"] | None, Setting()] = None
    nodes: Annotated[int | None, Setting()] = None
    steps: Annotated[int | None, Setting()] = None

    @property
    def chosen_engine(self) -> str | None:
        return self.engine or ("monte-carlo" if self.simulates else self.own_engine)

    @property
    def grid(self) -> dict[str, int]:
        """The PDE's keys, but for any that the kind has taken as its own."""
        fields = type(self).model_fields
        keys = {key for key in ("nodes", "steps") if fields[key].metadata}
        return self.model_dump(include=keys, exclude_none=True)

    def formula(self, model: Any, product: Any) -> Formula | None:
        """For a comparison, and so only where the engine should have no bias beyond its grid's."""
        smoothed = any(getattr(trade, "width", 0) for trade in single_trades(product))
        biased = self.chosen_engine == "monte-carlo" and (
            smoothed or isinstance(model, pricers.Heston)
        )
        return (
            None if biased or self.chosen_engine == "closed-form" else formula_for(model, product)
        )

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        try:
            if self.chosen_engine == "pde":
                return pricers.pde(model, product, **self.grid)
            if self.chosen_engine == "closed-form":
                return pricers.closed_form(model, product)
            return pricers.monte_carlo(model, product, **simulation)
        except TypeError as error:  # its advice is reworded for a job file
            error.args = (re.sub(r"pricers\.(monte_carlo|pde|closed_form)", _as_key, str(error)),)
            raise


def _as_key(function: re.Match[str]) -> str:
    return f'engine = "{function[1].replace("_", "-")}"'


def reads(fields: dict[str, Any], file: str, *keys: str) -> bool:
    """Whether the table names this file, which then takes the place of these keys."""
    for key in keys:
        if (file in fields) == (key in fields):
            both = ", and not both" if file in fields else ""
            raise ValueError(f"give either {file}, the name of a file, or {key}{both}")
    return file in fields


def from_table(file: str, columns: dict[str, Any], *parameters: str) -> dict[str, Any]:
    """What `supply` returns, to put these columns in place of the key `file`."""
    given = {key: x for key, x in columns.items() if x is not None}
    return {file: None} | {k: Supplied(x) if k in parameters else x for k, x in given.items()}


def curve(kind: Any, name: str, levels: Numeric, times: Numeric) -> Numeric:
    try:
        return levels if times is None else kind(times, levels)
    except ValueError as error:
        raise ValueError(f"{name} and {name}_times do not make a curve: {error}") from error


def par_keys(quotes: calibration.CurveQuotes, times: str) -> dict[str, Any]:
    """What `supply` returns for a file of par rates. `times` is the key of their maturities."""
    columns = {times: quotes.maturities, "par_rates": quotes.values}
    columns |= {"par_frequency": quotes.frequency, "notes": quotes.notes}
    return from_table("curve", columns, "par_rates")


def par_curve(fields: dict[str, Any], times: str, *rivals: str) -> pricers.DiscountCurve | None:
    """Takes `par_rates` and their keys out of the fields, and bootstraps them, if they are in."""
    if "par_rates" not in fields:
        if "par_frequency" in fields:
            raise ValueError("par_frequency needs par_rates")
        return None
    if times not in fields or fields.keys() & rivals:
        raise ValueError(f"par_rates needs {times}, and takes the place of {' and '.join(rivals)}")
    quotes = fields.pop(times), fields.pop("par_rates"), fields.pop("par_frequency", 1)
    return calibration.fit_curve(*quotes)


class RateModel(ModelSpec):
    """With `rate_times`, `rate` lists the zero rates of a curve, or `par_rates` its par rates.
    `curve` names a file that has them."""

    entries: ClassVar[Entries] = {key: ["{rate_times:g}y"] for key in ("rate", "par_rates")}
    rate: Numbers = None
    rate_times: Fixed = None
    par_rates: Numbers = None
    par_frequency: int | None = None
    curve: TableFile = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        if "curve" not in fields:
            return {}
        reads(
            fields, "curve", *fields.keys() & {"rate", "rate_times", "par_rates", "par_frequency"}
        )
        quotes = read_curve_quotes(*fields["curve"])
        if quotes.kind == "par":
            return par_keys(quotes, "rate_times")
        columns = {"rate": quotes.curve().rates, "rate_times": quotes.maturities}
        return from_table("curve", columns | {"notes": quotes.notes}, "rate")

    def build(self, **fields: Any) -> Any:
        if (rate := par_curve(fields, "rate_times", "rate")) is None:
            levels, times = fields.pop("rate", 0.0), fields.pop("rate_times", None)
            rate = curve(pricers.DiscountCurve, "rate", levels, times)
        return super().build(rate=rate, **fields)
