import sys
from pathlib import Path

import numpy as np
import pytest

import calibration
import pricers
from aad_cli._jobs.catalogue import MODELS, PRODUCTS
from aad_cli._jobs.job import read_job

ROOT = Path(__file__).parents[2]
STORED, DATA = ROOT / "tests/stored/1", ROOT / "examples/data"

FLAT = "spot = 100; vol = 0.2; rate = 0.03; dividend = 0.01"
PUT = 'strike = 105; expiry = 2; kind = "put"'
BLACK_SCHOLES = pricers.black_scholes(100, 105, 2, 0.03, 0.2, 0.01, "put")
LOGNORMAL = (
    "start = 100; reversion = -0.02; vol = 0.2; elasticity = 1; killing = 0.03; low = 1; high = 600"
)
PUT_LINE = "times = 2; knots = [104, 105, 106]; values = [1, 0, 0]"
LIBOR = "forwards = [0.03, 0.04, 0.05]; vols = [0.2, 0.3]; tenor = 1; shift = 0.01"
PAIR = "spot = [100, 95]; vol = [0.2, 0.3]; correlation = 0.5; rate = 0.02"
HAZARD = "hazard = [0.02, 0.03]; hazard_times = [1, 5]; rate = 0.02"
BK = "hazard = 0.02; mean = -4; vol = 0.5; reversion = 0.1; nodes = 51; steps_per_year = 4"
PARTY = "{ intensities = [[0.1, 0]], rating = 1 }"
PARTIES = (
    "curve = { expiries = [1, 2], prices = [70, 71], vols = [0.3, 0.3] }; "
    f"counterparty = {PARTY}; own = {PARTY}"
)
SWAPS = "swaps = [{ end = 2, strike = 70 }]"
YIELDS = "yields = [0.1, 0.11, 0.12, 0.125, 0.13]; yield_vols = [0.2, 0.19, 0.18, 0.17, 0.16]"
CDS = ("credit-default-swap", "maturity = 4; spread = 0.01")


def vasicek_bond(start=0.03, level=0.02, speed=0.5, vol=0.01, t=2):
    b = (1 - np.exp(-speed * t)) / speed
    log_a = (level / speed - vol**2 / (2 * speed**2)) * (b - t) - vol**2 * b * b / (4 * speed)
    return np.exp(log_a - b * start)


VASICEK = "start = 0.03; level = 0.02; reversion = 0.5; killing_slope = 1; low = -0.1; high = 0.2"
TABLE = "; vol_times = [0, 2]; vol_points = [0, 1]; vol = [[0.01, 0.01], [0.01, 0.01]]"
ONE = ("payoff", "times = 2; knots = [0, 1]; values = [1, 1]")
AMERICAN = pricers.binomial(100, 105, 2, 0.03, 0.2, 0.01, "put", american=True, steps=2000)
STILL = FLAT.replace("vol = 0.2", "v0 = 0.04; theta = 0.04; kappa = 1; xi = 0; rho = 0")
BLACK = "rate = 0.04; vol = 0.2; tenor = 0.5"

#: A model, a product, and the price from elsewhere.
PRICED = [
    (("black-scholes", FLAT), ("european-option", PUT), BLACK_SCHOLES),
    (("binomial", FLAT), ("european-option", PUT), BLACK_SCHOLES),
    (("binomial", FLAT), ("american-option", PUT), AMERICAN),
    (("finite-difference", FLAT), ("american-option", PUT), AMERICAN),
    (("lognormal", FLAT + '; engine = "pde"; nodes = 301'), ("american-option", PUT), AMERICAN),
    (("lognormal", FLAT + '; engine = "pde"'), ("pde-option", PUT + "; lower = 2"), BLACK_SCHOLES),
    (("heston", STILL + '; engine = "closed-form"'), ("european-option", PUT), BLACK_SCHOLES),
    (("dupire", FLAT), ("european-option", PUT), BLACK_SCHOLES),
    (("one-factor", LOGNORMAL), ("pde-option", PUT + "; lower = 2"), BLACK_SCHOLES),
    (("one-factor", LOGNORMAL), ("american-option", PUT), AMERICAN),
    (("one-factor", LOGNORMAL + '; equation = "forward"'), ("payoff", PUT_LINE), BLACK_SCHOLES),
    (("one-factor", VASICEK + "; vol = 0.01"), ONE, vasicek_bond()),
    (("one-factor", VASICEK + TABLE), ONE, vasicek_bond()),
    (("lognormal", FLAT), ("payoff", PUT_LINE), BLACK_SCHOLES),
    (
        ("black", BLACK),
        ("floor", "maturity = 2; strike = 0.04"),
        calibration.black_cap(0.04, 2, 0.04, 0.2, "floor", tenor=0.5),
    ),
    (
        ("black", BLACK),
        ("swaption", "expiry = 1; length = 2; strike = 0.05"),
        calibration.black_swaption(0.04, 1, 2, 0.05, 0.2, frequency=2),
    ),
    (("bdt", YIELDS), ("bond", "maturity = 3"), 100 / 1.12**3),
    (("bdt-tree", "log_medians = [-3]; vols = 0"), ("bond", "maturity = 1"), 100 / (1 + np.e**-3)),
]
#: These have a closed form that `aad compare` finds.
EXACT = [
    (("lognormal", PAIR), ("european-option", PUT + "; asset = 1")),
    (
        ("lognormal", PAIR),
        ("basket-option", 'weights = [2, -1]; strike = 0; expiry = 1; kind = "put"'),
    ),
    (("binomial", FLAT), ("european-option", PUT)),
    (("lognormal", FLAT + '; engine = "pde"'), ("barrier-option", PUT + "; barrier = 130")),
    (("finite-difference", FLAT), ("european-option", PUT)),
    (("libor-market-model", LIBOR), ("cap", "maturity = 3; strike = 0.04; start = 0")),
    (("libor-market-model", LIBOR), ("floor", "maturity = 3; strike = 0.04")),
    (("libor-market-model", LIBOR), ("zero-bond", "maturity = 3")),
]
OTHERS = [
    (("parametric-bdt", YIELDS), ("bond-option", "maturity = 3; strike = 70; expiry = 1")),
    (("deterministic-hazard", HAZARD), ("defaultable-bond", "maturity = 3")),
    (
        ("black-karasinski", BK),
        ("defaultable-bond-option", "expiry = 1; maturity = 2; strike = 0.9"),
    ),
    (("calibrated-hazard", "maturities = [1, 5]; spreads = [0.01, 0.02]"), CDS),
    (("counterparty-model", PARTIES), ("dva", SWAPS)),
    (("counterparty-model", PARTIES), ("exposure", SWAPS)),
    (("saved-local-vol", f'file = "{STORED}/local-vol-ensemble.json"'), ("european-option", PUT)),
]


def names(case):
    return case[0] if isinstance(case, tuple) else ""


@pytest.mark.parametrize(("model", "product", "expected"), PRICED, ids=names)
def test_a_job_prices_as_another_method_does(write, aad_command, model, product, expected):
    risk = aad_command("greeks", write(model, product), "--json")
    assert abs(risk["value"] - expected) < 4 * risk["value_stderr"] + 1e-3 * expected
    assert all(np.isfinite(greek).all() for greek in risk["greeks"].values())


@pytest.mark.parametrize(("model", "product"), EXACT, ids=names)
def test_a_closed_form_is_found_and_agrees(write, aad_command, model, product):
    methods = ["--methods", "adjoint,closed-form"]
    assert aad_command("compare", write(model, product), *methods, "--json")["ok"]


def test_one_key_changes_the_engine(write, aad_command):
    def run(engine, *flags, **options):
        model = "lognormal", f'{FLAT}; engine = "{engine}"'
        job = write(model, ("barrier-option", PUT + "; barrier = 130"), "[simulation]; seed = 3")
        return aad_command("greeks", job, "--json", *flags, **options)

    exact, grid, paths = map(run, ["closed-form", "pde", "monte-carlo"])
    assert exact["simulation"] == grid["simulation"] == {}
    assert exact["value"] != grid["value"]
    assert grid["greeks"] == pytest.approx(exact["greeks"], rel=2e-3)
    assert abs(paths["value"] - exact["value"]) < 4 * paths["value_stderr"]
    assert "does not simulate" in run("pde", "--paths", 10, code=2)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (("heston", STILL + '; engine = "pde"'), 'use engine = "closed-form" or'),
        (("lognormal", FLAT + "; nodes = 101"), "model.nodes is only for"),
        (("lognormal", FLAT + '; engin = "pde"'), "did you mean 'engine'"),
        (("binomial", FLAT + '; engine = "pde"'), "model.engine must be left out"),
        (("deterministic-hazard", HAZARD + '; engine = "pde"'), 'must be "closed-form"'),
    ],
    ids=names,
)
def test_a_wrong_engine_is_named_in_the_jobs_own_words(write, aad_command, model, message):
    assert message in aad_command("greeks", write(model, ("european-option", PUT)), code=2)


def test_every_model_product_and_engine_is_reached_by_a_job(write):
    wanted = set(pricers.__all__) - {"path_values"}  # which gives paths, and no price
    wanted -= {"extend", "Curve", "Model", "Product", "Scenario", "Simulation"}  # to build on
    wanted -= {"AssetModel", "AssetPath", "RatesModel", "RatesProduct"}
    reached, types = set(), ""

    def note(frame, event, _):
        if event == "call":
            own = frame.f_code.co_name
            reached.add(type(frame.f_locals.get("self")).__name__ if own == "__init__" else own)

    def run(path):
        job = read_job(path, None, {})
        job.simulation["paths"] = 2
        if 'type = "calibrated-' not in job.text:  # reading it has calibrated once already
            job.price(**job.params)
        return job.text

    sys.setprofile(note)
    try:
        types += "".join(run(write(*case[:2])) for case in [*PRICED, *EXACT, *OTHERS])
        types += "".join(map(run, (ROOT / "examples/jobs").glob("*.toml")))
    finally:
        sys.setprofile(None)
    assert wanted - reached == set()
    assert [name for name in MODELS | PRODUCTS if f'type = "{name}"' not in types] == []


def column(file, name):
    return f'{{ file = "{DATA / file}", column = "{name}" }}'


CDS_FILE = f'quotes = "{DATA}/made-up-cds.csv"; rate = 0.03'
OPTIONS = f'{{ file = "{DATA}/made-up-cds-options.csv", decimal = "." }}'
CURVE = "; ".join(
    f"{key} = {column('bdt-1990-curve.csv', name)}"
    for key, name in {
        "maturities": "maturity",
        "yields": "yield",
        "yield_vols": "yield_vol",
    }.items()
)


@pytest.mark.parametrize(
    ("model", "product", "quotes", "label"),
    [
        (("bdt", CURVE), ("bond", "maturity = 3"), "yields", "3y"),
        (("calibrated-hazard", CDS_FILE), (CDS[0], "maturity = 5; spread = 0.01"), "spreads", "5y"),
        (
            (
                "calibrated-black-karasinski",
                f"{CDS_FILE}; options = {OPTIONS}",
            ),
            (CDS[0], "maturity = 5; spread = 0.01"),
            "spreads",
            "5y",
        ),
        (
            (
                "calibrated-lmm",
                f'curve = "{DATA}/gbp-1995-discount.csv"; quotes = "{DATA}/gbp-1995-caps.csv"',
            ),
            ("cap", "maturity = 2; strike = 0.0779"),
            "vols",
            "0y x 2y",
        ),
    ],
    ids=names,
)
def test_a_quoted_instrument_s_risk_is_to_its_own_quote(
    write, aad_command, model, product, quotes, label
):
    flags = ["--paths", 20_000] if model[0] == "calibrated-lmm" else []
    risk = aad_command("greeks", write(model, product), "--wrt", quotes, "--json", *flags)
    size = np.abs(risk["greeks"][quotes])
    assert risk["labels"][quotes][size.argmax()] == label
    assert size.max() > 0.8 * size.sum()


def test_a_quote_file_and_its_columns_exclude_each_other(write, aad_command):
    both = write(("calibrated-hazard", CDS_FILE + "; spreads = [0.01]"), CDS)
    assert "or spreads, and not both" in aad_command("greeks", both, code=2)
