"""A type of job is read off the signature of its class."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

import pricers
from aad_cli._jobs import catalogue
from aad_cli._jobs.job import read_job
from aad_cli._jobs.kind import REQUIRED, Kind

MODEL = '[model]\ntype = "lognormal"\nspot = 100\nvol = 0\nrate = 0.03\ndividend = 0.01\n'


@dataclass(frozen=True)
class Forward(pricers.Product):
    strike: Any
    expiry: float
    side: str = "long"
    notional: Any = 1.0
    notice_times: Any = None

    def dates(self):
        return [self.expiry]

    def present_value(self, scenario):
        sign = {"long": 1, "short": -1}[self.side]
        return sign * self.notional * (scenario.prices[-1, 0] - self.strike) * np.exp(-0.06)


@pytest.fixture
def forward(tmp_path, monkeypatch, aad_command):
    monkeypatch.setitem(catalogue.PRODUCTS, "forward", Kind(Forward))

    def run(keys, code=0):
        (tmp_path / "job.toml").write_text(f'{MODEL}[product]\ntype = "forward"\n{keys}')
        return aad_command("greeks", tmp_path / "job.toml", "--paths", 128, "--json", code=code)

    return run


def test_a_new_class_needs_no_description(forward):
    risk = forward('strike = 90\nexpiry = 2\nside = "short"\nnotional = 3\nnotice_times = [1]')
    assert risk["value"] == pytest.approx(-3 * (100 * np.exp(-0.02) - 90 * np.exp(-0.06)))
    assert list(risk["greeks"]) == ["rate", "spot", "vol", "dividend", "strike", "notional"]
    assert risk["greeks"]["strike"] == pytest.approx(3 * np.exp(-0.06))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("strike = 90", "line 7: product.expiry is missing"),
        ("strike = 90\nexpiry = [2]", "line 10: product.expiry: input should be a valid number"),
        ("strike = 90\nexpiry = 2\nnotionl = 1", "did you mean 'notional'"),
    ],
)
def test_its_faults_are_named(forward, keys, message):
    assert message in forward(keys, code=2)


def test_the_defaults_are_those_of_the_signatures():
    own = {"strike": REQUIRED, "expiry": REQUIRED, "side": "long", "notional": 1.0}
    assert Kind(Forward).defaults() == own | {"notice_times": None}
    fitted = catalogue.MODELS["calibrated-black-karasinski"].defaults()
    assert REQUIRED not in fitted.values()  # since a file may stand for the spreads
    assert fitted["nodes"] == 301


def test_a_new_public_class_becomes_a_type(monkeypatch):
    monkeypatch.setattr(pricers, "FXRangeForward", Forward, raising=False)
    monkeypatch.setattr(pricers, "__all__", ["FXRangeForward", "Product", "pde", "Heston"])
    assert catalogue._public(pricers.Product) == {"fx-range-forward": Forward}


@pytest.mark.parametrize(("name", "kind"), (catalogue.MODELS | catalogue.PRODUCTS).items())
def test_every_key_of_a_type_can_be_written_in_a_file(name, kind):
    """This fails for an argument such as a function, which needs a row that says how to make it."""
    assert not [key for key, holds in kind.keys.items() if "Callable" in str(holds)]
    assert list(kind.schema.model_fields) == list(kind.keys)


@pytest.mark.parametrize(
    ("job", "parameters"),
    [
        ("us20-basket", "rate spot vol correlation strike weights expiry"),
        ("american-call-dividends", "rate dividend_amounts spot vol strike expiry"),
    ],
)
def test_parameters_keep_their_released_order(examples, job, parameters):
    assert list(read_job(examples / f"jobs/{job}.toml", None, {}).params) == parameters.split()
