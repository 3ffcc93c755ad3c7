"""Checking a job file's tables, with errors that give the place and a suggestion."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import Field, ValidationError

from aad_cli._jobs.keys import FileSource, SavedSource, Strict
from aad_cli._jobs.kind import Fields, Kind
from aad_cli._jobs.places import JobError, Place, suggestion

FORMAT_VERSION = 1
#: Those of `aad.compare`. `aad.greeks` has all but the one-sided bump and the closed form.
METHODS = "adjoint", "tangent", "bump", "one-sided-bump", "likelihood-ratio", "closed-form"

Checked = TypeVar("Checked", bound=Strict)
Found = TypeVar("Found", bound=Kind)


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
    methods: list[str] = Field(["adjoint"], min_length=1)
    tolerance: float | None = Field(None, ge=0, allow_inf_nan=False)
    gammas: list[str] = Field(default_factory=list)


class Saved(Strict):
    file: str


def _unknown(key: object, known: Iterable[str]) -> str:
    for table, own in ("simulation", Simulation.model_fields), ("greeks", Greeks.model_fields):
        if key in own:
            return f"is not a known key; it belongs in [{table}]"
    return f"is not a known key; {suggestion(key, known)}"


def checked(schema: type[Checked], table: Mapping[str, Any], place: Place = ()) -> Checked:
    try:
        return schema.model_validate(table)
    except ValidationError as failure:
        # An unknown key comes first: it is often the misspelling of a missing one.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    inner = error["loc"] if error["type"] in ("extra_forbidden", "missing") else error["loc"][:1]
    if error["type"] == "extra_forbidden":
        sources = FileSource.model_fields | SavedSource.model_fields
        problem = _unknown(inner[-1], schema.model_fields if len(inner) == 1 else sources)
    elif error["type"] == "missing":
        problem = "is missing"
    elif error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    else:
        problem = f": {error['msg'].lower()}, not {error['input']!r}"
    raise JobError((*place, *inner), problem)


def fields_of(kind: Kind, table: Mapping[str, Any], place: Place) -> Fields:
    """The keys that the table gives, checked, in the kind's order."""
    return {key: x for key, x in checked(kind.schema, table, place) if x is not None}


def by_type(
    kinds: Mapping[str, Found], table: Mapping[str, Any], place: Place, also: Iterable[str] = ()
) -> tuple[Found, Fields]:
    """The kind that `type` picks, and the rest of the table. `also` has other types to suggest."""
    rest = dict(table)
    name = rest.pop("type", None)
    if name is None and (close := get_close_matches("type", rest, 1, 0.7)):
        raise JobError((*place, close[0]), "is not a known key; did you mean 'type'?")
    if not isinstance(name, str) or name not in kinds:
        problem = "is missing" if name is None else f"{name!r} is not known"
        known = sorted([*kinds, *also])
        raise JobError((*place, "type"), f"{problem}; {suggestion(name or '', known)}")
    return kinds[name], rest
