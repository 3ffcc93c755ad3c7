"""Each expression gives the same labels and numbers on recorded values as on plain ones."""

import numpy as np
import pandas as pd
import pytest
import scipy.special
from numpy.testing import assert_allclose

import aad
import pricers
from oracles import differences

SPOT = pd.Series({"a": 2.0, "b": 0.5, "c": 1.3}, name="spot")
UNITS = pd.Series({"c": 10.0, "a": -3.0, "b": 4.0})
SOME = pd.Series({"c": 1.0, "z": 7.0, "a": 2.0})
YEARS = pd.Series([0.03, 0.04, 0.07], [1, 2, 5])
TABLE = pd.DataFrame([[2, 0.3, 0.1], [0.3, 3, -0.4], [0.1, -0.4, 1.0]], list("abc"), list("abc"))
BOOK = pd.DataFrame({"desk": list("xyx"), "t": [1, 2, 4], "cash": [5.0, 6.0, 105.0]})

# s is a Series argument, d a DataFrame argument, r a number and v an array.
EXPRESSIONS = """
UNITS * s; s / UNITS; s - SOME; (s * SOME).sum(); (s + SOME).mean(); (s + SOME).sum(skipna=False)
s.add(SOME, fill_value=0); (s * SOME).fillna(r); (s * SOME).dropna(); (s * SOME).cumsum()
s['b']; s.c; s.iloc[0]; s.loc[['c', 'a']]; s[s > 1]; s[::-1] * s; s.reindex(list('czb')); s**2
s.std(); s.var(ddof=0); np.std(s); s.median(); s.max(); s.prod(); s.quantile(0.3); s.cummax()
s.diff(); s.pct_change(); s.shift(1, fill_value=1.0); s.sort_values(); s[s.idxmax()]; -abs(s)
s.clip(lower=1); s.where(s > 1, r); s.apply(lambda x: x * x); s.map(np.exp).mean(); s.astype(float)
s.reindex(list('aybzc')).interpolate(); s.reindex(list('aybzc')).ffill(); pd.concat([s, SOME])
np.exp(s); np.maximum(s - 1, 0).std(); np.log(s * UNITS.abs()); scipy.special.ndtr(s); np.sum(s)
np.cumsum(s); np.clip(UNITS, r, None); np.where(s > 1, s, 0); np.interp(1.5, [0, 1, 2], s)
np.outer(s, UNITS); np.dot(s, UNITS); np.diff(s); np.percentile(UNITS * s, 20); np.append(s, r)
s @ UNITS; UNITS @ s; TABLE @ s; s @ TABLE @ s; s.dot(v); v @ UNITS; v @ TABLE; s.values * UNITS
s.to_numpy().std(); s.values.reshape(3, 1) * v; s.to_dict()['a']; sum(s); s * v; v * UNITS; s * r
(YEARS + r)[2]; (r * YEARS).std(); (1 + r) ** -YEARS.index; np.exp(-r * YEARS).loc[5]; YEARS.mul(r)
(r * YEARS).reindex([1, 2, 3, 5]).interpolate('index'); np.exp(1j * r * s).values.real
np.maximum(YEARS, r / 10); (r * UNITS) * SOME; YEARS[YEARS > r / 10] * r; np.polyfit(s, UNITS, 1)
(r * TABLE).sum(); (TABLE * r).mean(axis=1); (v * TABLE).std(); (r * TABLE)['b']; TABLE * s
d.sum(); d.sum(axis=1); d.max().min(); d.T; d.loc['a', 'c']; d.iloc[1]; d @ UNITS; d @ d; d * UNITS
d.mul(UNITS, axis=0); d.cumsum(); d.diff(); np.exp(d); np.maximum(d, 0).mean(); d.values.sum(0)
np.linalg.cholesky(d); np.diag(d); np.linalg.solve(d, s); d.apply(lambda row: row.a * row.c, axis=1)
d[d > 0].sum(); d.cov(); d.sum(numeric_only=True); d.round(1) + d; s.to_frame()
book(r).pv; book(r).sum(numeric_only=True); book(r).groupby('desk')['pv'].sum(); book(r).pv.mean()
book(r).select_dtypes('number').mean(); book(r).sort_values('pv').pv; book(r).pv.values @ v
book(r)[['pv', 'cash']].sum(axis=1); sum(row.pv for _, row in book(r).iterrows()); edited(s, r)
book(r).merge(BOOK, on='desk').pv; np.interp(3, BOOK.t, book(r).pv.values); book(r).pv.values.std()
pd.DataFrame({'s': s, 'u': UNITS}).prod(axis=1); pd.Series([r, 2 * r], ['b', 'a']) * s
"""


def book(rate):
    flows = BOOK.copy()
    flows["pv"] = flows.cash * np.exp(-rate * flows.t)
    flows["pv"] *= 1 + rate
    flows["cash"] -= rate
    flows.loc[flows.t == 2, "pv"] = rate
    return flows


def edited(s, r):
    s = s.copy()
    s["a"] = r
    s *= r
    s += UNITS
    s["new"] = r * r
    return s


def arguments(x):
    return {
        "s": pd.Series(x[:3], SPOT.index, name="spot"),
        "d": pd.DataFrame(x[3:12].reshape(3, 3), TABLE.index, TABLE.columns),
        "r": x[12],
        "v": x[13:],
    }


@pytest.mark.parametrize(
    "code", [code.strip() for line in EXPRESSIONS.strip().splitlines() for code in line.split(";")]
)
def test_labels_values_and_derivatives(code):
    def present(given):
        result = eval(code, globals() | given | {"scipy": scipy})
        assert np.shape(result) == np.shape(expected)
        for found, wanted in zip(
            *(getattr(x, "axes", []) for x in (result, expected)), strict=True
        ):
            assert list(found) == list(wanted)
        values = np.ravel(result.to_numpy() if hasattr(result, "to_numpy") else result)
        return aad.array(values)[~np.isnan(np.ravel(np.asarray(expected, float)))]

    point = np.concatenate([SPOT, TABLE.values.ravel(), [0.45, 0.3, -1.0, 2.0]])
    direction = np.cos(np.arange(point.size))
    expected = eval(code, globals() | arguments(point))
    value, slope = aad.jvp(present, arguments(point), arguments(direction))
    assert_allclose(value, present(arguments(point)), rtol=1e-12)
    moved = differences(lambda t: present(arguments(point + t * direction)), 0.0)
    assert_allclose(slope, moved, atol=1e-8)


def test_greeks_are_labelled_as_the_argument_is():
    comparison = aad.compare(lambda spot: (UNITS * spot).sum(), {"spot": SPOT})
    for risk in comparison.results.values():
        assert_allclose(risk.value, 9.0)
        pd.testing.assert_series_equal(risk.greeks["spot"], UNITS[SPOT.index], atol=1e-4)


def test_directions_and_recordings_go_by_label():
    assert aad.jvp(lambda s: s["a"], SPOT, UNITS)[1] == -3
    recording = aad.record(lambda s: (UNITS * s).sum(), SPOT)
    assert recording(2 * SPOT) == 18
    with pytest.raises(ValueError, match="a recording takes"):
        recording(SPOT[::-1])


def test_our_pricers_take_pandas_arguments():
    def basket(spot, vol, correlation):
        model = pricers.Lognormal(spot, vol, 0.02, correlation=correlation)
        return pricers.monte_carlo(model, pricers.BasketOption([1, 1, 1], 4.0, 1.0), paths=2000)

    given = {"spot": SPOT, "vol": SPOT / 5, "correlation": TABLE * 0 + 0.3 + 0.7 * np.eye(3)}
    plain = {name: x.to_numpy() for name, x in given.items()}
    with_labels, without = (aad.greeks(basket, x, wrt=["spot", "vol"]) for x in (given, plain))
    assert with_labels.greeks["vol"].to_dict() == dict(zip("abc", without.greeks["vol"]))  # noqa: B905


@pytest.mark.parametrize(
    "code",
    [
        "s[0] * s[-1] + d[0, 1]",
        "(s[:, None] * d.reshape(3, 3)).sum()",
        "(s * np.ones((2, 3))).sum() + aad.exp(d).sum()",
        "aad.linalg.cholesky(d)[2, 1]",
        "aad.expectation(lambda z: (s * np.exp(0.1 * z)).max(), 3, paths=200)",
        "aad.expectation(lambda z: (s * np.exp(0.1 * z)).mean(), (2, 3), paths=200)",
    ],
)
@pytest.mark.filterwarnings("ignore:.*treating keys as positions")  # from pandas 2
def test_code_written_for_arrays_still_runs(code):
    gradient = aad.grad(lambda s, d: eval(code, globals() | {"s": s, "d": d}), (0, 1))
    for found, expected in zip(gradient(SPOT, TABLE), gradient(SPOT.values, TABLE.values)):  # noqa: B905
        assert_allclose(found, expected)


def test_checkpoints_and_hessians_take_labelled_arguments():
    def held(s):
        return (UNITS * s**2).sum()

    expected = 2 * (UNITS * SPOT)[SPOT.index]
    pd.testing.assert_series_equal(aad.grad(aad.checkpoint(held))(SPOT[::-1]), expected[::-1])
    assert_allclose(aad.hessian(held)(SPOT), np.diag(2 * UNITS[SPOT.index]))


def test_a_missing_label_is_not_taken_for_a_position():
    with pytest.raises(KeyError):
        aad.grad(lambda s: s[0])(YEARS)


@pytest.mark.parametrize(
    "code", ["s.skew()", "s.rolling(2).mean()", "s.ewm(2).mean()", "s.unique()", "TABLE.mul(s.a)"]
)
def test_what_pandas_does_in_floats_is_refused(code):
    with pytest.raises((TypeError, pd.errors.DataError)):
        aad.jacobian(lambda s: eval(code))(SPOT)
