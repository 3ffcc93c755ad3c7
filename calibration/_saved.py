"""Saved models: JSON with a format version, written whole or not at all."""

import json
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import aad
from calibration._files import write_whole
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
    write_whole(Path(path), json.dumps(document, default=plain, allow_nan=False).encode() + b"\n")


def load_model(path: str | PathLike[str]) -> Any:
    """Read a model that a calibration's `save`, or `aad calibrate ... --save`, wrote."""
    text = read_text(Path(path))
    try:
        fields = json.loads(text)
        if not isinstance(fields, dict):
            raise ValueError("it is not a JSON object")
        version, kind = fields.pop("format_version", None), fields.pop("kind", None)
        if version != FORMAT_VERSION:
            raise ValueError(f"format_version is {version!r}; this release reads {FORMAT_VERSION}")
        if not isinstance(kind, str) or kind not in _LOADERS:
            raise ValueError(f"kind is {kind!r}, not one of {', '.join(_LOADERS)}")
        return _LOADERS[kind](**fields)
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"{path} is not a model that can be loaded: {error}") from error
