"""Collecting the parameters of a job's tables under one set of names."""

from collections.abc import Callable
from operator import itemgetter
from pathlib import Path, PureWindowsPath
from string import Formatter
from typing import Any, get_args

import numpy as np

import aad
from aad._internal import label
from aad_cli._jobs import saved, schema
from aad_cli._jobs.keys import File, FileSource, Parameter, SavedSource
from aad_cli._jobs.kind import Axes, Fields, Inner, Kind, Supplied
from aad_cli._jobs.places import Place, at
from aad_cli._jobs.sources import Sources

#: Makes something from all the job's parameters.
Build = Callable[[dict[str, Any]], Any]


def _always(option: Any) -> Build:
    return lambda params: option


def _mark(kind: Kind, key: str) -> Parameter | Inner | File | None:
    marks = get_args(kind.keys.get(key))
    return next((mark for mark in marks if isinstance(mark, Parameter | Inner | File)), None)


def _filled(template: str | None, fields: dict[str, Any], size: int) -> list[str] | None:
    """The template for each entry, if the fields that it names have so many."""
    keys = [key for _, key, _, _ in Formatter().parse(template or "") if key]
    if not template or any(np.shape(fields.get(key, 0)) != (size,) for key in keys):
        return None
    names = [template.format(**{key: fields[key][k] for key in keys}) for k in range(size)]
    return names if len(set(names)) == size else None


class Parameters:
    def __init__(self, folder: Path) -> None:
        self.values: dict[str, Any] = {}
        self.files: dict[str, Path] = {}  # that were read, by their names in the job
        self.notes: list[str] = []  # what was understood of the market's files
        self._folder, self._sources = folder, Sources()
        self._roles: dict[str, Parameter] = {}
        self._labels: dict[str, Axes] = {}

    def path(self, name: str) -> Path:
        name = PureWindowsPath(name).as_posix()
        return self.files.setdefault(name, self._folder / name)

    def add(self, kind: Kind, table: Fields, place: Place, prefix: str = "") -> Build:
        """Takes a checked table, and returns the function that builds its object."""
        with at((*place, "names")):
            self._sources.order("asset", table.get("names"), "it")
        inner: dict[str, Build] = {}
        given = {key: x for key, x in table.items() if key in kind.keys}
        for key, x in given.items():
            with at((*place, key)):
                if isinstance(mark := _mark(kind, key), Inner):
                    inner[key] = self._add_inner(mark, x, (*place, key), prefix + key)
                else:
                    given[key] = self._loaded(x, mark)
        with at(place):
            given, notes = kind.read(given)
        self.notes += notes
        parts = {key: _always(x) for key, x in given.items()} | inner
        for key, x in given.items():
            if isinstance(x, Supplied) or isinstance(_mark(kind, key), Parameter):
                name = label((*place, key)) if prefix + key in self.values else prefix + key
                with at((*place, key)):
                    self._add_parameter(name, kind, key, given)
                parts[key] = itemgetter(name)
        return lambda params: kind.build({key: part(params) for key, part in parts.items()})

    def _add_inner(self, mark: Inner, table: Any, place: Place, name: str) -> Build:
        """Its parameters are named by their place, as in trades[0].strike."""
        if isinstance(table, list):
            items = enumerate(table)
            each = [self._add_inner(mark, x, (*place, k), f"{name}[{k}]") for k, x in items]
            return lambda params: [build(params) for build in each]
        kind = mark.kinds
        if not isinstance(kind, Kind):
            kind, table = schema.by_type(kind, table, place)
        return self.add(kind, schema.fields_of(kind, table, place), place, f"{name}.")

    def _loaded(self, given: Any, mark: Parameter | File | None) -> Any:
        """The key's value, with whatever it takes from a file."""
        if isinstance(mark, File):
            if isinstance(given, FileSource):
                return mark.read(self.path(given.file)), given.style
            return mark.read(self.path(given))
        if isinstance(given, SavedSource):
            return saved.numbers_of(self.path(given.saved), given.field)
        if isinstance(given, FileSource):
            path = self.path(given.file)
            return self._sources.load(path, given, mark or Parameter())[()]
        return given[()] if mark else given

    def _add_parameter(self, name: str, kind: Kind, key: str, table: Fields) -> None:
        value, mark = table[key], _mark(kind, key)
        if isinstance(value, Supplied):
            self.values[name], self._labels[name] = value.value, value.labels
            return
        self.values[name] = value
        if isinstance(mark, Parameter) and np.ndim(value):
            self.values[name] = aad.Correlation(value) if mark.correlation else value
            self._roles[name] = mark
        templates = zip(kind.templates(key), np.shape(value), strict=False)
        self._labels[name] = [_filled(each, table, size) for each, size in templates]

    def labels(self) -> dict[str, Axes]:
        """Each parameter's names by axis. Those of tables' rows come before any others."""
        labels = dict(self._labels)
        for name, role in self._roles.items():
            if own := self._sources.names.get(role.axis or ""):
                if (size := np.shape(self.values[name])[0]) != len(own):
                    raise ValueError(f"{name} has {size} entries, but there are {len(own)} names")
                labels[name] = [own, own] if role.correlation else [own, *labels[name][1:]]
        return {name: axes for name, axes in labels.items() if any(x is not None for x in axes)}
