"""Models, products and curves on public names alone, with unchecked Python floats for fields."""

import ast
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import aad
import pricers
from pricers import extend


@dataclass(frozen=True)
class Sloped(pricers.Curve):
    level: float
    slope: float = 0.02

    def discount(self, t):
        return np.exp(-self.level * t - self.slope * t * t / 2)


@dataclass(frozen=True, eq=False)
class Stock(extend.StockModel):
    """Lognormal, with its variance shared unevenly between two normals."""

    spot: float
    vol: float
    rate: object = 0.03
    dividend: object = 0.0
    steps_per_year: int = 8

    def step_normals(self):
        return (2,)

    def normals_with(self, own):
        return own @ np.array([[0.6, 0.8], [0.8, -0.6]])

    def walk(self, grid, z, drops):
        variances, prices = self.vol**2 * np.diff(grid), [self.spot]
        growths = np.exp(self.carries(grid) - variances / 2 + np.sqrt(variances) * (z @ [0.6, 0.8]))
        for k, growth in enumerate(growths):
            prices.append(drops.after(k, prices[-1]) * growth)
        return pricers.AssetPath(aad.array(prices)[:, None], lambda _: variances, True, None)

    def local_vol(self, price, time):
        return self.vol + 0 * price


@dataclass(frozen=True)
class Bare:
    """All that the PDE asks of a model."""

    spot: float = 100
    rate: float = 0.03

    def local_vol(self, price, time):
        return 0.25


PRODUCTS = [
    pricers.EuropeanOption(105, 1.5, "put"),
    pricers.DigitalOption(95, 1.5, cash=10, width=1.0),
    pricers.BarrierOption(90, 1.5, 150),
]


@pytest.mark.parametrize("product", PRODUCTS)
def test_a_model_of_plain_numbers_runs_on_the_pde(product):
    exact = pricers.closed_form(pricers.Lognormal(100, 0.25, 0.03), product)
    assert pricers.pde(Bare(), product) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("product", PRODUCTS[:2])
@pytest.mark.parametrize("dividend", [Sloped(0.01), pricers.Dividends([0.4, 1.1], [3.0, 5.0])])
def test_a_stock_model_has_the_same_greeks_on_both_engines(product, dividend):
    def risk(engine, model):
        def price(vol, level):
            return engine(model(100, vol, Sloped(level), dividend), product)

        return aad.greeks(price, {"vol": 0.25, "level": 0.03})

    ours, simulated = risk(pricers.pde, pricers.Lognormal), risk(pricers.monte_carlo, Stock)
    assert risk(pricers.pde, Stock).greeks == pytest.approx(ours.greeks, rel=1e-3)
    assert abs(simulated.value - ours.value) < 4 * simulated.value_stderr
    for name, greek in ours.greeks.items():
        assert abs(simulated.greeks[name] - greek) < 4 * simulated.stderr[name]


def test_a_stock_model_is_correlated_with_our_models():
    exchange = pricers.BasketOption([1, -1], 0.0, 2.0)
    assets = [Stock(100, 0.3, dividend=0.04), pricers.Lognormal(90, 0.2, 0.03)]
    found = aad.greeks(lambda: pricers.monte_carlo(pricers.MultiAsset(assets, 0.7), exchange), {})
    both = pricers.Lognormal([100, 90], [0.3, 0.2], 0.03, [0.04, 0.0], 0.7)
    assert abs(found.value - pricers.closed_form(both, exchange)) < 4 * found.value_stderr


def test_a_model_of_default_gives_spreads_and_a_cva():
    class Flat(extend.DefaultModel):
        rate, recovery = 0.03, 0.3

        def survival(self, t):
            return np.exp(-0.02 * t)

    ours, rates = (
        pricers.DeterministicHazard(0.02, 0.03, 0.3),
        pricers.LiborMarketModel([0.04] * 8, 0.3),
    )
    cva = pricers.CVA([pricers.Swap(2, 0.04)])
    found, wanted = (
        pricers.monte_carlo(pricers.CounterpartyModel(rates, party), cva)
        for party in (Flat(), ours)
    )
    assert found == pytest.approx(wanted, rel=1e-12)
    assert Flat().par_spread(5) == pytest.approx(ours.par_spread(5), rel=1e-12)


def test_the_advice_names_no_engine_that_would_refuse_too():
    model = pricers.Lognormal(100, 0.2, dividend=pricers.Dividends([0.5], [2.0]))
    with pytest.raises(TypeError, match=r"in cash; use pricers\.monte_carlo$"):
        pricers.closed_form(model, pricers.BarrierOption(100, 1.0, 130))


@pytest.mark.parametrize(
    "model", ["Lognormal", "Heston", "LocalVol", "Diffusion", "LiborMarketModel", "GaussianCopula"]
)
def test_our_models_use_nothing_that_an_outsider_cannot(model):
    """Apart from their own C kernels, which only do faster what their Python twins do."""
    module = Path(*getattr(pricers, model).__module__.split(".")).with_suffix(".py")
    public = {*pricers.__all__, *extend.__all__, *aad.__all__, *aad.extend.__all__}
    for node in ast.walk(ast.parse((Path(pricers.__file__).parents[1] / module).read_text())):
        is_ours = isinstance(node, ast.ImportFrom) and node.module.startswith(("aad", "pricers"))
        if is_ours and not node.module.startswith("pricers._kernels"):
            assert {alias.name for alias in node.names} <= public


class Crashing(pricers.Lognormal):
    def path(self, times, z):
        path = super().path(times, z)
        return path._replace(prices=path.prices / 2)


class Doubled(pricers.Cap):
    def present_value(self, curves):
        return 2 * super().present_value(curves)


@pytest.mark.parametrize(
    ("engine", "model", "product"),
    [
        (pricers.pde, Crashing(100, 0.2), PRODUCTS[0]),
        (pricers.closed_form, Crashing(100, 0.2), PRODUCTS[0]),
        (pricers.closed_form, pricers.LiborMarketModel([0.04] * 8, 0.3), Doubled(2, 0.04)),
    ],
)
def test_a_subclass_with_another_law_is_not_priced_as_its_parent(engine, model, product):
    with pytest.raises(TypeError, match=r"use pricers\.monte_carlo$"):
        engine(model, product)


def test_a_subclass_with_the_same_law_keeps_its_parent_s_formula():
    class Named(pricers.Lognormal):
        name = "an index"

    exact = pricers.black_scholes(100, 105, 1.5, 0.0, 0.2, kind="put")
    assert pricers.closed_form(Named(100, 0.2), PRODUCTS[0]) == pytest.approx(exact)
