"""From a job file to a function and its parameters, ready for `aad.greeks`."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

import aad
from aad import _checks as checks
from aad._risk.greeks import METHODS
from aad._text import subscript
from aad._types import Numeric
from aad_cli._jobs import kinds, schema
from aad_cli._jobs.sources import Sources
from aad_cli._jobs.spec import File, FileSource, Inner, Parameter, Spec, Supplied
from aad_cli._modules import modules_of
from calibration._tables.text import read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_SUBJECTS = modules_of(kinds)
MODELS = {name: spec for subject in _SUBJECTS for name, spec in subject.MODELS.items()}
PRODUCTS = {name: spec for subject in _SUBJECTS for name, spec in subject.PRODUCTS.items()}

Build = Callable[[dict[str, Any]], Any]
Axes = Sequence[Sequence[str] | None]


@dataclass
class Job:
    title: str
    price: Callable[..., Numeric]
    params: dict[str, Any]
    wrt: list[str] | None
    simulation: dict[str, Any]  # empty if the model does not simulate
    labels: dict[str, Axes]  # of each parameter's entries, by axis
    methods: list[str]
    gammas: list[str]
    model: Any  # as built from the file's own numbers
    product: Any

    def label(self, name: str, position: tuple[int, ...]) -> str:
        axes = zip_longest(position, self.labels.get(name, ()))
        return name + subscript([names[k] if names else k for k, names in axes])

    def output_label(self, position: tuple[int, ...]) -> str:
        return self.label("value", position)


_ROLES = (Parameter, Inner, File)


def _always(option: Any) -> Build:
    return lambda params: option


class _Parameters:
    """Collects the parameters of the job's tables under one set of names."""

    def __init__(self, folder: Path) -> None:
        self.sources = Sources(folder)
        self.values: dict[str, Any] = {}
        self._folder = folder
        self._roles: dict[str, Parameter] = {}
        self._labels: dict[str, Axes] = {}

    def add(self, spec: Spec, where: str, prefix: str = "") -> Build:
        """Returns the function that builds the table's object from all the job's parameters."""
        parts: dict[str, Build] = {}
        own: dict[str, Any] = {}
        names: dict[str, str] = {}

        def name_of(key: str) -> str:
            taken = prefix + key in self.values
            return names.setdefault(key, f"{where}.{key}" if taken else prefix + key)

        for key, given in spec:
            marks = type(spec).model_fields[key].metadata
            role = next((mark for mark in marks if isinstance(mark, _ROLES)), None)
            if given is None:
                continue
            if isinstance(role, Inner):
                parts[key] = self._add_inner(role, given, f"{where}.{key}", prefix + key)
                continue
            try:
                if key == "names":
                    self.sources.order("asset", given, "it")
                elif isinstance(role, Parameter):
                    own[key] = self._add_parameter(name_of(key), given, role)
                    parts[key] = itemgetter(names[key])
                else:
                    own[key] = self._option(given, role)
                    parts[key] = _always(own[key])
            except ValueError as error:
                raise ValueError(f"{where}.{key}: {error}") from error
        for key, given in spec.supply(**own).items():
            if isinstance(given, Supplied):
                name = name_of(key)
                self.values[name], self._labels[name] = given.value, given.labels
                parts[key] = itemgetter(name)
                continue
            if key in names:
                del self.values[names[key]]
                self._roles.pop(names[key], None)
            if given is None:
                parts.pop(key, None)
            else:
                parts[key] = _always(given)

        def build(params: dict[str, Any]) -> Any:
            return spec.build(**{key: part(params) for key, part in parts.items()})

        return build

    def _add_inner(self, role: Inner, given: Any, where: str, name: str) -> Build:
        """Its parameters are named by their place, as in trades[0].strike."""
        if isinstance(given, list):
            items = enumerate(given)
            each = [self._add_inner(role, x, f"{where}[{k}]", f"{name}[{k}]") for k, x in items]
            return lambda params: [build(params) for build in each]
        if role.schema is None:
            return self.add(schema.checked_by_type(PRODUCTS, given, where), where, f"{name}.")
        return self.add(schema.checked(role.schema, given, where), where, f"{name}.")

    def _option(self, given: Any, file: File | None) -> Any:
        if file:
            return file.read(self._folder / given)
        return self.sources.load(given, None) if isinstance(given, FileSource) else given

    def _add_parameter(self, name: str, given: Any, role: Parameter) -> Any:
        value = self.sources.load(given, role.axis, role.correlation)
        self.values[name] = aad.Correlation(value) if role.correlation and value.ndim else value[()]
        if role.axis and value.ndim:
            self._roles[name] = role
        return value[()]

    def labels(self) -> dict[str, Axes]:
        labels: dict[str, Axes] = {}
        for name, role in self._roles.items():
            if own := self.sources.names.get(role.axis or ""):
                if (size := np.shape(self.values[name])[0]) != len(own):
                    raise ValueError(f"{name} has {size} entries, but there are {len(own)} names")
                labels[name] = [own, own] if role.correlation else [own]
        return labels | {name: axes for name, axes in self._labels.items() if any(axes)}


def _job(path: Path, text: str, wrt: list[str] | None, overrides: dict[str, Any]) -> Job:
    try:
        raw = tomllib.loads(text)
    except RecursionError:
        raise ValueError("its lists are nested too deeply") from None
    version = raw.get("format_version")  # first, since other versions may have other keys
    if isinstance(version, int) and version != schema.FORMAT_VERSION:
        raise ValueError(
            f"format_version is {version!r}, and this release reads {schema.FORMAT_VERSION}; a "
            "newer file needs a newer aad-greeks"
        )
    document = schema.checked(schema.Document, raw)
    model = schema.checked_by_type(MODELS, document.model, "model")
    product = schema.checked_by_type(PRODUCTS, document.product, "product")
    settings = schema.checked(schema.Simulation, document.simulation | overrides, "simulation")
    if not model.simulates and (document.simulation or overrides):
        raise ValueError("this model does not simulate, so it takes no paths, seed or threads")
    simulation = settings.model_dump() if model.simulates else {}
    greeks = schema.checked(schema.Greeks, document.greeks, "greeks")

    parameters = _Parameters(path.parent)
    build_model, build_product = parameters.add(model, "model"), parameters.add(product, "product")

    def price(**params: Any) -> Numeric:
        return model.price(build_model(params), build_product(params), simulation)

    return Job(
        title=document.title or path.stem,
        price=price,
        params=parameters.values,
        wrt=greeks.wrt if wrt is None else wrt,
        simulation=simulation,
        model=build_model(parameters.values),
        product=build_product(parameters.values),
        labels=parameters.labels(),
        methods=[checks.choice("greeks.methods", name, METHODS) for name in greeks.methods],
        gammas=greeks.gammas,
    )


def read_job(path: Path, wrt: list[str] | None, overrides: dict[str, Any]) -> Job:
    """`wrt` and `overrides`, for the [simulation] table, take the place of the file's own."""
    text = read_text(path)
    try:
        return _job(path, text, wrt, overrides)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from error
