"""Checking a job file's tables, with errors that give the key and a suggestion."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import Field, ValidationError

from aad_cli._jobs.spec import FileSource, Spec, Strict

FORMAT_VERSION = 1

Checked = TypeVar("Checked", bound=Strict)
Kind = TypeVar("Kind", bound=Spec)


class Document(Strict):
    format_version: int = FORMAT_VERSION
    title: str = ""
    model: dict[str, Any]
    product: dict[str, Any]
    simulation: dict[str, Any] = Field(default_factory=dict)
    greeks: dict[str, Any] = Field(default_factory=dict)


class Simulation(Strict):
    paths: int | float = 100_000  # TOML reads 1e6 as a float
    seed: int = 1
    bins: int = 64
    threads: int | None = None
    antithetic: bool = False
    sampler: str = "pseudo"
    bridge: bool = True


class Greeks(Strict):
    wrt: list[str] | None = None
    methods: list[str] = Field(["adjoint", "bump"], min_length=1)
    gammas: list[str] = Field(default_factory=list)


def _suggestion(word: object, options: Iterable[str]) -> str:
    options = list(options)
    close = get_close_matches(str(word).lower(), options, 1)
    return f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(options)}"


def checked(schema: type[Checked], table: Mapping[str, Any], where: str = "") -> Checked:
    try:
        return schema.model_validate(table)
    except ValidationError as failure:
        # An unknown key comes first: it is often the misspelling of a missing one.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    inner = error["loc"] if error["type"] in ("extra_forbidden", "missing") else error["loc"][:1]
    key = ".".join(filter(None, [where, *map(str, inner)]))
    if error["type"] == "extra_forbidden":
        known = (schema if len(inner) == 1 else FileSource).model_fields
        raise ValueError(f"{key} is not a known key; {_suggestion(inner[-1], known)}")
    if error["type"] == "missing":
        raise ValueError(f"{key} is missing")
    if error["type"] == "value_error":
        raise ValueError(f"{key} {error['ctx']['error']}")
    raise ValueError(f"{key}: {error['msg'].lower()}, not {error['input']!r}")


def checked_by_type(kinds: Mapping[str, type[Kind]], table: Mapping[str, Any], where: str) -> Kind:
    """The table's `type` picks its schema."""
    fields = dict(table)
    kind = fields.pop("type", None)
    if not isinstance(kind, str) or kind not in kinds:
        problem = "is missing" if kind is None else f"{kind!r} is not known"
        raise ValueError(f"{where}.type {problem}; {_suggestion(kind or '', kinds)}")
    return checked(kinds[kind], fields, where)
