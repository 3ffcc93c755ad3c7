"""Collecting the parameters of a job's tables under one set of names."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from pathlib import Path, PureWindowsPath
from string import Formatter
from typing import Any

import numpy as np

import aad
from aad._internal import nested
from aad_cli._jobs import saved, schema
from aad_cli._jobs.catalogue import PRODUCTS
from aad_cli._jobs.places import Place, at
from aad_cli._jobs.sources import Sources
from aad_cli._jobs.spec import (
    File,
    FileSource,
    Inner,
    Parameter,
    SavedSource,
    Setting,
    Spec,
    Supplied,
)
from calibration._internal import Style

#: Makes something from all the job's parameters.
Build = Callable[[dict[str, Any]], Any]
Axes = Sequence[Sequence[str] | None]


def _always(option: Any) -> Build:
    return lambda params: option


def _role(spec: Spec, key: str) -> Parameter | Inner | File | Setting | None:
    marks = type(spec).model_fields[key].metadata
    roles = Parameter | Inner | File | Setting
    return next((mark for mark in marks if isinstance(mark, roles)), None)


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
        self._folder, self._sources = folder, Sources(folder)
        self._roles: dict[str, Parameter] = {}
        self._labels: dict[str, Axes] = {}

    def path(self, name: str) -> Path:
        name = PureWindowsPath(name).as_posix()
        return self.files.setdefault(name, self._folder / name)

    def add(self, spec: Spec, place: Place, prefix: str = "") -> Build:
        """Returns the function that builds the table's object."""
        parts: dict[str, Build] = {}
        own: dict[str, Any] = {}
        roles: dict[str, Parameter | Supplied] = {}
        for key, given in spec:
            role = _role(spec, key)
            if given is None or isinstance(role, Setting):
                continue
            with at((*place, key)):
                if isinstance(role, Inner):
                    parts[key] = self._add_inner(role, given, (*place, key), prefix + key)
                elif key == "names":
                    self._sources.order("asset", given, "it")
                elif isinstance(role, Parameter):
                    own[key], roles[key] = self._numbers(given, role), role
                else:
                    own[key] = self._option(given, role)
        with at(place):
            supplied = spec.supply(**own)
        self.notes += supplied.pop("notes", ())
        for key, given in supplied.items():
            self.notes += getattr(given, "notes", ())  # of option quotes
            own[key] = given.value if isinstance(given, Supplied) else given
            if isinstance(given, Supplied):
                roles[key] = given
            else:
                roles.pop(key, None)
        for key, value in own.items():
            if key in roles:
                name = nested.label((*place, key)) if prefix + key in self.values else prefix + key
                with at((*place, key)):
                    self._add_parameter(name, value, roles[key])
                templates = zip(spec.templates(key), np.shape(value), strict=False)
                if not self._labels.get(name):
                    self._labels[name] = [_filled(each, own, size) for each, size in templates]
                parts[key] = itemgetter(name)
            elif value is not None:
                parts[key] = _always(value)
        return lambda params: spec.build(**{key: part(params) for key, part in parts.items()})

    def _add_inner(self, role: Inner, given: Any, place: Place, name: str) -> Build:
        """Its parameters are named by their place, as in trades[0].strike."""
        if isinstance(given, list):
            items = enumerate(given)
            each = [self._add_inner(role, x, (*place, k), f"{name}[{k}]") for k, x in items]
            return lambda params: [build(params) for build in each]
        if not isinstance(role.schema, type):
            kinds = role.schema or PRODUCTS
            return self.add(schema.checked_by_type(kinds, given, place), place, f"{name}.")
        return self.add(schema.checked(role.schema, given, place), place, f"{name}.")

    def _numbers(self, given: Any, role: Parameter) -> Any:
        if isinstance(given, SavedSource):
            return saved.numbers_of(self.path(given.saved), given.field)
        if isinstance(given, FileSource):
            self.path(given.file)
        return self._sources.load(given, role.axis, role.correlation)[()]

    def _option(self, given: Any, file: File | None) -> Any:
        if file and isinstance(given, FileSource):
            style = Style(**given.model_dump(exclude={"file", "column"}))
            return file.read(self.path(given.file)), style
        if file:
            return file.read(self.path(given))
        is_source = isinstance(given, FileSource | SavedSource)
        return self._numbers(given, Parameter()) if is_source else given

    def _add_parameter(self, name: str, value: Any, role: Parameter | Supplied) -> None:
        self.values[name] = value
        if isinstance(role, Supplied):
            self._labels[name] = role.labels
        elif value.ndim:
            self.values[name] = aad.Correlation(value) if role.correlation else value
            self._roles[name] = role

    def labels(self) -> dict[str, Axes]:
        """Each parameter's names by axis. Those of tables' rows come before any others."""
        labels = dict(self._labels)
        for name, role in self._roles.items():
            if own := self._sources.names.get(role.axis or ""):
                if (size := np.shape(self.values[name])[0]) != len(own):
                    raise ValueError(f"{name} has {size} entries, but there are {len(own)} names")
                labels[name] = [own, own] if role.correlation else [own, *labels[name][1:]]
        return {name: axes for name, axes in labels.items() if any(x is not None for x in axes)}
