"""Saved models: JSON with a format version and a checksum, written whole or not at all.

An edited number may look as valid as the one it replaced, and only the checksum shows it. A file
without one is taken on trust, so every loader also checks its fields as it would a user's.
"""

import hashlib
import inspect
import json
import math
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import aad
from aad._internal import write_whole
from calibration._tables.text import read_text

FORMAT_VERSION = 1

Loader = TypeVar("Loader", bound=Callable[..., Any])

_LOADERS: dict[str, Callable[..., Any]] = {}


def loads_kind(kind: str) -> Callable[[Loader], Loader]:
    """Registers the function that checks a saved model's fields, by keyword, and builds it."""

    def register(loader: Loader) -> Loader:
        _LOADERS[kind] = loader
        return loader

    return register


def save_model(path: str | PathLike[str], kind: str, fields: Mapping[str, Any]) -> None:
    """`fields` holds numbers, arrays, text and None. Recorded values are saved as plain ones."""

    def plain(x: Any) -> Any:
        return np.asarray(x if isinstance(x, np.ndarray | np.generic) else aad.value_of(x)).tolist()

    document = {"format_version": FORMAT_VERSION, "kind": kind, **fields}
    text = json.dumps(document, default=plain, allow_nan=False)
    write_whole(Path(path), f'{text[:-1]}, "checksum": "{_checksum(text)}"}}\n'.encode())


def _checksum(text: str) -> str:
    """Of the contents: spaces, the order of fields and the spelling of numbers do not count."""

    def number(spelling: str) -> float:
        return float(spelling) + 0.0  # -0.0 becomes 0.0

    contents = json.loads(text, parse_int=number, parse_float=number)
    contents.pop("checksum", None)
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()[:32]


def _finite(spelling: str) -> float:
    if not math.isfinite(number := float(spelling)):
        raise ValueError(f"it holds {spelling[:30]}, which is not a finite number")
    return number


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"it has {name!r} twice")
        fields[name] = value
    return fields


def _model(text: str) -> Any:
    fields = json.loads(
        text, parse_float=_finite, parse_constant=_finite, object_pairs_hook=_without_repeats
    )
    if not isinstance(fields, dict):
        raise ValueError("it is not a JSON object")
    version, kind = fields.pop("format_version", None), fields.pop("kind", None)
    if version != FORMAT_VERSION or type(version) is not int:
        raise ValueError(f"format_version is {version!r}; this release reads {FORMAT_VERSION}")
    if not isinstance(kind, str) or kind not in _LOADERS:
        raise ValueError(f"kind is {kind!r}, not one of {', '.join(_LOADERS)}")
    if "checksum" in fields and fields.pop("checksum") != _checksum(text):
        raise ValueError(
            "it has changed since it was saved, as its checksum shows. If you edited it on "
            'purpose, delete the "checksum" field'
        )
    inspect.signature(_LOADERS[kind]).bind(**fields)  # its error names the field, and no function
    return _LOADERS[kind](**fields)


def load_model(path: str | PathLike[str]) -> Any:
    """Read a model that a calibration's `save`, or `aad calibrate ... --save`, wrote.

    A file that has changed since then is refused, unless its "checksum" field is deleted too.

    Spaces, the order of fields and the spelling of numbers do not count as changes.

    Args:
        path: The JSON file.
    """
    text = read_text(Path(path))
    try:
        return _model(text)
    except json.JSONDecodeError as error:
        reason = f"it is not JSON, or it has been cut short ({error})"
        raise ValueError(f"{path} is not a model that can be loaded: {reason}") from error
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(f"{path} is not a model that can be loaded: {error}") from error
