"""What a key of a job file can hold. Each sort of key is an annotation."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainValidator, create_model

import calibration
from calibration._internal import Style

Date = str | datetime.date


class Strict(BaseModel):
    # A job uses a few of the schemas, so each is built only when it is needed.
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)


def _style_keys() -> dict[str, Any]:
    holds: dict[str, Any] = {each.name: each.type for each in fields(Style)}
    holds |= {key: Literal[choices] for key, choices in Style.CHOICES.items()}
    return {key: (x, None) for key, x in (holds | {"columns": dict[str, str | int]}).items()}


_Styled: Any = create_model("Styled", __base__=Strict, **_style_keys())


class FileSource(_Styled):  # type: ignore[misc]
    """Numbers from a table: one column, or without `column` all of them as a matrix."""

    file: str
    column: str | None = None

    @property
    def style(self) -> dict[str, Any]:
        """The keywords for what the table leaves unclear."""
        return {each.name: getattr(self, each.name) for each in fields(Style)}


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


def _file_name(x: Any) -> str:
    if not isinstance(x, str) or not x:
        raise ValueError(f"must be the name of a file, in quotes, not {x!r}")
    return x


def _table_file(x: Any) -> FileSource:
    keys = x if isinstance(x, dict) else {"file": _file_name(x)}
    source: FileSource = FileSource.model_validate(keys)
    if source.column is not None:
        raise ValueError("is a whole table, so it takes no column")
    return source


@dataclass(frozen=True)
class Parameter:
    """Marks numbers that can have Greeks.

    `axis` says what the entries run over. Tables on one axis are matched by their row names.
    """

    axis: str | None = None
    correlation: bool = False


@dataclass(frozen=True)
class File:
    """Marks the name of a file, relative to the job file. The key's value is `read(path)`."""

    read: Callable[[Path], Any]


#: Numbers that have no Greeks, such as a grid's knots.
Fixed = Annotated[Any, PlainValidator(_source)]
Numbers = Annotated[Fixed, Parameter()]
PerAsset = Annotated[Fixed, Parameter("asset")]
AssetPairs = Annotated[Fixed, Parameter("asset", correlation=True)]
SavedModel = Annotated[Any, PlainValidator(_file_name), File(calibration.load_model)]
#: A name, or { file = ..., decimal = ... }. Its value is the `Path` and the table's keywords.
TableFile = Annotated[Any, PlainValidator(_table_file), File(Path)]
#: An argument that a job file cannot give, though a reader may.
NoKey = Annotated[Any, "no key"]


def usual(name: str) -> Any:
    """What an argument holds if its annotation says no more than `Numeric`."""
    if name.endswith(("times", "dates", "expiries", "maturities", "horizons")):
        return Fixed
    return float if name == "width" else Numbers
