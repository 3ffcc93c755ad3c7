"""How a table of a job file becomes an object: its keys are the arguments of a class or function.

`Kind(pricers.Cap)` is a whole type of product. The signature says which keys there are, which may
be left out, and what each holds. A `Numeric` one is a parameter, and can have Greeks.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from inspect import Parameter as Argument
from inspect import signature
from typing import Annotated, Any

from pydantic import create_model

from aad_cli._jobs.keys import NoKey, Strict, usual
from aad_cli._jobs.places import MissingKey

#: The values of a table's keys.
Fields = dict[str, Any]
REQUIRED = Argument.empty
#: For each axis of a parameter, its entries' names or None.
Axes = Sequence[Sequence[str] | None]


@dataclass(frozen=True)
class Supplied:
    """What a reader gives for a parameter that is no key, or whose entries it names."""

    value: Any
    labels: Axes = ()


@cache
def _arguments(function: Callable[..., Any]) -> dict[str, Argument]:
    every = signature(function, eval_str=True).parameters.items()
    return {name: x for name, x in every if x.kind is not x.VAR_KEYWORD}


def _is_required(argument: Argument | None) -> bool:
    return argument is not None and argument.default is REQUIRED


@dataclass(frozen=True, eq=False)
class Kind:
    """A `type` of model or product, or a part of one."""

    make: Callable[..., Any]
    #: What the signature does not say. An annotation from `keys` says what an argument holds. A
    #: `Kind` makes the argument from further keys of the same table, as a rate is made from `rate`
    #: and `rate_times`. A name that the signature lacks is optional, and goes to its `**others`.
    holds: Mapping[str, Any] = field(default_factory=dict)
    #: Each runs once, before any Greek is taken, and returns values for keys, and perhaps `notes`
    #: on what it understood of a file. Its first argument is the table, and its others are keys.
    readers: Sequence[Callable[..., Fields]] = ()
    #: How a parameter's entries are named along each axis, as in {"rate": ["{rate_times:g}y"]}.
    labels: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    #: The parameters that lead in results. The rest follow the signature.
    first: Sequence[str] = ()

    @cached_property
    def _inputs(self) -> dict[str, Any]:
        """What each argument of `make` holds."""
        return {name: x.annotation for name, x in _arguments(self.make).items()} | {**self.holds}

    def _with_parts(self) -> Iterator["Kind"]:
        for part in self._inputs.values():
            if isinstance(part, Kind):
                yield from part._with_parts()
        yield self

    @cached_property
    def keys(self) -> dict[str, Any]:
        """The annotation of each key, with those of the parts and the readers."""
        said: list[tuple[str, Any]] = []
        for name, holds in self._inputs.items():
            said += holds.keys.items() if isinstance(holds, Kind) else [(name, holds)]
        for reader in self.readers:
            said += [(name, x.annotation) for name, x in _arguments(reader).items()][1:]
        keys = {name: usual(name) for kind in self._with_parts() for name in kind.first}
        for name, holds in said:
            keys[name] = keys.get(name, usual(name)) if holds is Any else holds
        return {name: holds for name, holds in keys.items() if holds is not NoKey}

    @cached_property
    def schema(self) -> type[Strict]:
        """Every key is optional in it, since a file may stand for one. `read` says if not."""
        optional: Fields = {name: (holds, None) for name, holds in self.keys.items()}
        return create_model("Table", __base__=Strict, **optional)

    def defaults(self) -> Fields:
        """Each key's default: None if it states none, and `REQUIRED` if no file can stand in."""
        found = dict.fromkeys(self.keys)
        for kind in self._with_parts():
            own = _arguments(kind.make).values()
            said = [x for x in own if not isinstance(kind._inputs[x.name], Kind)]
            said = [x for x in said if not (kind.readers and _is_required(x))]
            said += [x for reader in kind.readers for x in _arguments(reader).values()]
            found |= {x.name: x.default for x in said if found.get(x.name, ...) is None}
        return found

    def templates(self, key: str) -> Sequence[str | None]:
        return next((kind.labels[key] for kind in self._with_parts() if key in kind.labels), ())

    def read(self, given: Fields) -> tuple[Fields, list[str]]:
        """The table's values with those from its files, and what was understood of the files."""
        notes: list[str] = []
        for reader in (reader for kind in self._with_parts() for reader in kind.readers):
            _, *arguments = _arguments(reader).values()
            _require(arguments, given)
            found = reader(given, **{x.name: given[x.name] for x in arguments if x.name in given})
            notes = [*found.pop("notes", ()), *notes]
            given = given | {key: x for key, x in found.items() if x is not None}
        for kind in self._with_parts():
            arguments = list(_arguments(kind.make).values())
            _require([x for x in arguments if not isinstance(kind._inputs[x.name], Kind)], given)
        return given, notes

    def build(self, given: Fields) -> Any:
        """A part is left out if none of its keys is given, and the argument has a default."""
        values = {}
        for name, holds in self._inputs.items():
            if not isinstance(holds, Kind):
                values[name] = given.get(name)
            elif _is_required(_arguments(self.make).get(name)) or given.keys() & holds.keys:
                values[name] = holds.build(given)
        return self.make(**{name: x for name, x in values.items() if x is not None})


def _require(arguments: Sequence[Argument], given: Fields) -> None:
    for argument in filter(_is_required, arguments):
        if argument.name not in given:
            raise MissingKey(argument.name)


@dataclass(frozen=True, eq=False)
class Inner:
    """Marks a table inside another. Of a mapping, the table's `type` picks one kind."""

    kinds: Kind | Mapping[str, Kind]


def table(kinds: Kind | Mapping[str, Kind]) -> Any:
    return Annotated[dict[str, Any], Inner(kinds)]


def tables(kinds: Kind | Mapping[str, Kind]) -> Any:
    return Annotated[list[dict[str, Any]], Inner(kinds)]


def names_file(given: Fields, file: str, *keys: str) -> bool:
    """Whether the table names this file, which then takes the place of these keys."""
    for key in keys:
        if (file in given) == (key in given):
            both = ", and not both" if file in given else ""
            raise ValueError(f"give either {file}, the name of a file, or {key}{both}")
    return file in given
