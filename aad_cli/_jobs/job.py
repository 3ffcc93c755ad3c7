"""From a job file to a function and its parameters, ready for `aad.greeks`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aad._internal import collected
from aad.extend import Numeric
from aad_cli._jobs import saved, schema
from aad_cli._jobs.catalogue import MODELS, PRODUCTS
from aad_cli._jobs.engines import Engine, Model
from aad_cli._jobs.kind import Axes, Fields
from aad_cli._jobs.parameters import Parameters
from aad_cli._jobs.places import JobError, at, line_of, parsed, suggestion
from aad_cli._jobs.wording import Wording, jumping_keys
from calibration._internal import read_text


@dataclass
class Job:
    title: str
    price: Callable[..., Numeric]
    closed_form: Callable[..., Numeric] | None
    tolerance: float  # of the engine's grid, against the closed form
    params: dict[str, Any]
    wrt: list[str] | None
    simulation: dict[str, Any]  # empty if the model does not simulate
    labels: dict[str, Axes]  # of each parameter's entries, by axis
    methods: list[str]
    gammas: list[str]
    model: Any  # as built from the file's own numbers
    product: Any
    text: str
    files: dict[str, Path]
    warnings: list[str] = field(default_factory=list)  # from reading its files
    notes: list[str] = field(default_factory=list)  # what was understood of them
    executor: Any = None  # on which `price` simulates

    def described(self, name: str) -> tuple[str, dict[str, list[Any]]]:
        """The type of the model or the product, and what the file says of each other key."""
        table = parsed(self.text)[name]
        kind, terms = table.pop("type"), {key: [given] for key, given in table.items()}
        for key, given in table.items():
            if file := isinstance(given, dict) and (given.get("file") or given.get("saved")):
                numbers = [self.params[key]] if key in self.params else []
                terms[key] = [*numbers, f"in {Path(file).name}"]
        return kind, terms


def _document(text: str) -> schema.Document:
    raw = parsed(text)
    version = raw.get("format_version")  # first, since other versions may have other keys
    if isinstance(version, int) and version != schema.FORMAT_VERSION:
        raise JobError(
            ("format_version",),
            f"is {version!r}, and this release reads {schema.FORMAT_VERSION}; a newer file needs a "
            "newer aad-greeks",
        )
    return schema.checked(schema.Document, raw)


def _model(table: dict[str, Any], parameters: Parameters) -> tuple[Model, Fields]:
    """A saved model stands for the keys of its kind. The table may add others, or replace them."""
    if table.get("type") == "saved":
        own = {key: x for key, x in table.items() if key not in ("type", "file")}
        given = {"file": table["file"]} if "file" in table else own
        file = schema.checked(schema.Saved, given, ("model",))
        with at(("model", "file")):
            table = saved.as_table(parameters.path(file.file), file.file) | own
    kind, table = schema.by_type(MODELS, table, ("model",), also=["saved"])
    return kind, schema.fields_of(kind.at_the_top, table, ("model",))


def _simulation(model: Model, engine: Engine, table: Fields, flags: Fields) -> Fields:
    """A job may keep its [simulation] table while it tries another engine."""
    settings = schema.checked(schema.Simulation, table | flags, ("simulation",))
    if engine.name == "monte-carlo":
        return settings.model_dump()
    if flags or (table and not model.simulates):
        problem = ": this model does not simulate, so it takes no paths, seed or threads"
        raise JobError(("simulation",), problem)
    return {}


def _require_known(key: str, names: list[str] | None, known: Collection[str]) -> None:
    for name in names or ():
        if name not in known:
            problem = f"names {name!r}, which is not known; {suggestion(name, known)}"
            raise JobError(("greeks", key), problem)


def _job(path: Path, text: str, wrt: list[str] | None, overrides: dict[str, Any]) -> Job:
    document, parameters = _document(text), Parameters(path.parent)
    model, model_table = _model(document.model, parameters)
    product, table = schema.by_type(PRODUCTS, document.product, ("product",))
    product_table = schema.fields_of(product, table, ("product",))
    engine = Engine(model, model_table)
    simulation = _simulation(model, engine, document.simulation, overrides)
    greeks = schema.checked(schema.Greeks, document.greeks, ("greeks",))
    build_model = parameters.add(model, model_table, ("model",))
    build_product = parameters.add(product, product_table, ("product",))
    values = parameters.values
    _require_known("methods", greeks.methods, schema.METHODS)
    _require_known("wrt", greeks.wrt, values)
    _require_known("gammas", greeks.gammas, values)
    wrt = greeks.wrt if wrt is None else wrt
    if wrt is None and document.model.get("type") == "saved":
        wrt = [name for name in values if name not in saved.WITHOUT_GREEKS]
    # What is worth a warning here comes up again in each pricing, whose result then carries it.
    with at(("model",)), collected(hold=True):
        own_model = build_model(values)
    with at(("product",)), collected(hold=True):
        own_product = build_product(values)
    formula = engine.formula(own_model, own_product)
    wording = Wording(path, text, jumping_keys(own_model, own_product))

    def price(**params: Any) -> Numeric:
        where = {} if job.executor is None else {"executor": job.executor}
        with wording.about("model"):
            built_model = build_model(params)
        with wording.about("product"):
            built_product = build_product(params)
        with wording.about(None):
            return engine.price(built_model, built_product, simulation | where)

    def closed_form(**params: Any) -> Numeric:
        assert formula is not None
        with collected(hold=True):
            return formula(build_model(params), build_product(params))

    job = Job(
        title=document.title or path.stem,
        price=price,
        closed_form=closed_form if formula else None,
        tolerance=engine.grid_error if greeks.tolerance is None else greeks.tolerance,
        params=values,
        wrt=wrt,
        simulation=simulation,
        labels=parameters.labels(),
        methods=greeks.methods,
        gammas=greeks.gammas,
        model=own_model,
        product=own_product,
        text=text,
        files=parameters.files,
        notes=list(dict.fromkeys(parameters.notes)),
    )
    return job


def read_job(path: Path, wrt: list[str] | None, overrides: dict[str, Any]) -> Job:
    """`wrt` and `overrides`, for the [simulation] table, take the place of the file's own."""
    text = read_text(path)
    try:
        with collected() as notices:
            job = _job(path, text, wrt, overrides)
    except (ValueError, TypeError) as error:
        line = line_of(text, error.place) if isinstance(error, JobError) else None
        raise ValueError(f"{path}{f', line {line}' if line else ''}: {error}") from error
    job.warnings += notices.texts()
    return job
