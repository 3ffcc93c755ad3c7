"""Every kind of saved model, cut short and edited in each of its fields."""

import copy
import json
import math
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import aad
import calibration
import pricers
from calibration import _saved

STORED = sorted((Path(__file__).parents[1] / "stored").glob("*/*.json"))

#: What each kind is for. Those that are not here are local vol models.
USES = {
    "hazard-curve": lambda curve: pricers.DeterministicHazard(curve, rate=0.03).par_spread(2),
    "black-karasinski": lambda model: model.par_spread(0.5),
    "bdt": lambda tree: tree.yields(),
    "low-rank-correlation": lambda fit: fit.matrix,
    "calibrated-lmm": lambda lmm: pricers.monte_carlo(lmm, pricers.Swaption(1, 1, 0.05), paths=64),
}
NEVER_VALID = [math.nan, math.inf, [[], [0.5]], [None, "x"]]
PERHAPS_VALID = [None, "x", True, {}, [], 0, -1, 1e300, 10**400, 1e-320]


def places(node, path=()):
    """The path to every field, and to the last entry of every list."""
    last = [len(node) - 1] if node and isinstance(node, list) else []
    for key in node if isinstance(node, dict) else last:
        yield (*path, key)
        yield from places(node[key], (*path, key))


def edited(document, path, *replacement):
    document = copy.deepcopy(document)
    parent = reduce(getitem, path[:-1], document)
    if replacement:
        parent[path[-1]] = replacement[0]
    else:
        del parent[path[-1]]
    return document


@pytest.fixture
def load(tmp_path):
    def load(contents):
        path = tmp_path / "model.json"
        path.write_text(contents if isinstance(contents, str) else json.dumps(contents))
        return calibration.load_model(path)

    return load


@pytest.fixture(params=STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def saved(request, tmp_path):
    """The text of a stored model, saved again so that it has a checksum."""
    fields = json.loads(request.param.read_text())
    fields.pop("checksum", None)
    _saved.save_model(tmp_path / "saved.json", fields.pop("kind"), fields)
    return (tmp_path / "saved.json").read_text()


def test_every_kind_is_stored():
    assert {json.loads(path.read_text())["kind"] for path in STORED} == _saved._LOADERS.keys()


def test_a_file_that_is_cut_short_is_refused(saved, load):
    for end in np.linspace(0, len(saved) - 2, 25).astype(int):
        with pytest.raises(ValueError, match="model.json is not a model .* cut short"):
            load(saved[:end])


def test_the_smallest_edit_is_refused_before_a_model_is_built(saved, load, monkeypatch):
    document = json.loads(saved)
    monkeypatch.setitem(_saved._LOADERS, document["kind"], None)
    for path in places(document):
        if path[0] not in ("format_version", "kind", "checksum"):
            value = reduce(getitem, path, document)
            nudged = math.nextafter(value, math.inf) if isinstance(value, float) else [value]
            for changed in edited(document, path, nudged), edited(document, path):
                with pytest.raises(ValueError, match="changed since it was saved"):
                    load(changed)


def test_reformatting_is_no_edit(saved, load):
    pretty = json.dumps(json.loads(saved), indent=2, sort_keys=True)
    assert repr(load(pretty.replace("\n", "\r\n").replace("1.0,", "1,"))) == repr(load(saved))


def test_without_its_checksum_an_edited_file_is_refused_or_is_a_sound_model(saved, load):
    document = edited(json.loads(saved), ["checksum"])
    use = USES.get(document["kind"], lambda model: model.local_vol(100.0, 0.5))
    assert np.isfinite(use(load(document))).all()
    for path in places(document):
        for wrong in NEVER_VALID:
            with pytest.raises(ValueError, match="model.json is not a model that can be loaded"):
                load(edited(document, path, wrong))
        value = reduce(getitem, path, document)
        for replacement in (), [[value]], *([x] for x in PERHAPS_VALID):
            # A rate of 1e300 loads, and then overflows. A surface sees that it misses its quotes.
            with suppress(ValueError, RuntimeWarning, aad.AccuracyWarning):
                model = load(edited(document, path, *replacement))
                assert repr(model)
                assert np.isfinite(use(model)).all(), (path, replacement)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ('"times": [1], "rates": [0.1], "rates": [0.2]', "it has 'rates' twice"),
        ('"times": [1], "rates": [1e999]', "it holds 1e999, which is not a finite number"),
        ('"times": [1]', "missing a required argument: 'rates'"),
        ('"times": [1], "rates": [0.1], "colour": 1', "unexpected keyword argument 'colour'"),
        ('"times": ' + "[" * 100_000, "model.json is not a model that can be loaded"),
    ],
    ids=["twice", "overflow", "missing", "unknown", "deep"],
)
def test_what_json_allows_and_a_model_does_not_is_named(fields, message, load):
    with pytest.raises(ValueError, match=message):
        load(f'{{"format_version": 1, "kind": "hazard-curve", {fields}}}')
