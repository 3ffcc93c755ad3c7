import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import aad
from aad_cli._reproduce.lyuu.trees import curve as lyuu_curve
from calibration import fit_bdt, fit_parametric_bdt, load_model
from oracles import check_derivatives
from pricers import BDTTree, Bond

# Black, Derman and Toy, "A One-Factor Model of Interest Rates and Its Application to Treasury
# Bond Options".
YIELDS, VOLS = [0.10, 0.11, 0.12, 0.125, 0.13], [0.20, 0.19, 0.18, 0.17, 0.16]
METHODS = pytest.mark.parametrize("method", ["forward", "backward"])


def zero_on_every_node(tree, periods):
    """The yield and yield vol of one zero, by plain backward induction."""
    prices = np.ones(periods + 1)
    for j in range(periods - 1, 0, -1):
        prices = (prices[:-1] + prices[1:]) / 2 / (1 + tree.rates(j) * tree.dt)
    today = prices.mean() / (1 + tree.rates(0)[0] * tree.dt)
    down, up = prices ** (-1 / (periods - 1)) - 1
    return (today ** (-1 / periods) - 1) / tree.dt, np.log(up / down) / 2 / np.sqrt(tree.dt)


@METHODS
def test_black_derman_and_toy_s_example(method):
    fit = fit_bdt(YIELDS, VOLS, method=method)
    assert_allclose(fit.rates(1), [0.0979, 0.1432], atol=5e-5)  # as printed there
    assert_allclose(fit.rates(2), [0.0976, 0.1377, 0.1942], atol=5e-5)
    baselines = [0.1, 0.0979155956, 0.0975999805, 0.0871723534, 0.0865343583]
    assert_allclose(fit.baseline_rates, baselines, rtol=0, atol=1e-10)
    ratios = [1, 1.4622845894, 1.4105401313, 1.3571189390, 1.3105165728]
    assert_allclose(fit.ratios, ratios, rtol=0, atol=1e-10)


def test_the_first_vol_may_be_left_out():
    assert_array_equal(fit_bdt(YIELDS, VOLS[1:]).rates(4), fit_bdt(YIELDS, VOLS).rates(4))
    assert_allclose(fit_bdt([0.1], []).rates(0), [0.1])
    assert_allclose(fit_bdt(0.1, 0.2).price(Bond(1)), 100 / 1.1)


@pytest.mark.parametrize("name", ["yield_vols", "short_rate_vols"])
def test_backward_induction_finds_the_same_tree_and_risks(name):
    yields, vols, dt = lyuu_curve(60, 0.25)

    def last_rates(yields, method):
        return np.log(fit_bdt(yields, dt=dt, method=method, **{name: vols}).rates(59))[[20, 40]]

    (ours, pull), (theirs, their_pull) = (
        aad.vjp(lambda y, m=m: last_rates(y, m), yields) for m in ("forward", "backward")
    )
    assert_allclose(ours, theirs, rtol=1e-9)
    assert_allclose(pull([1, 2]), their_pull([1, 2]), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("periods", [100, 2000])
def test_figure_5_takes_few_newton_steps(periods):
    yields, vols, _ = lyuu_curve(periods, 1, 0.06, 0.05)
    fit = fit_bdt(yields, vols)
    assert 1 <= fit.newton_steps[1:].mean() <= 3.5
    assert_allclose(fit.yields(), yields, rtol=1e-13)


@pytest.mark.parametrize(("years", "per_year"), [(30, 365), (10, 1900)])
def test_it_converges_where_the_paper_did_not(years, per_year):
    yields, vols, dt = lyuu_curve(years * per_year, 1 / per_year)
    fit = fit_bdt(yields, vols, dt)
    assert fit.newton_steps.mean() <= 3.5
    assert_allclose(fit.yields(), yields, rtol=1e-13)
    assert_allclose(fit.yield_vols(), vols[1:], rtol=1e-10)
    if per_year == 365:
        assert_allclose(zero_on_every_node(fit, fit.periods), [yields[-1], vols[-1]], rtol=1e-9)


@settings(max_examples=30)
@given(st.integers(2, 90), st.sampled_from([1 / 52, 0.25]), st.floats(0, 0.5), st.integers(0, 99))
def test_a_tree_is_found_again_from_its_own_term_structure(periods, dt, vol, seed):
    random = np.random.default_rng(seed)
    tree = BDTTree(random.normal(-3, 0.5, periods), vol * random.uniform(0.3, 1, periods), dt)
    assert_allclose(zero_on_every_node(tree, periods)[0], tree.yields()[-1], rtol=1e-10)
    for vols in {"yield_vols": np.abs(tree.yield_vols())}, {"short_rate_vols": tree.vols}:
        fit = fit_bdt(tree.yields(), dt=dt, **vols)
        assert_allclose(fit.log_medians, tree.log_medians, atol=1e-8)
        assert_allclose(fit.vols[1:], tree.vols[1:], atol=1e-8)


@pytest.mark.parametrize(("compounding", "growth"), [(2, 1.025**2), ("continuous", np.exp(0.05))])
def test_quotes_at_maturities_with_their_own_compounding(compounding, growth):
    quotes = {"maturities": [1, 3, 5], "compounding": compounding}
    fit = fit_bdt([0.04, 0.05, 0.054], [0.2, 0.18, 0.17], 1 / 12, **quotes)
    assert fit.periods == 60
    assert_allclose(fit.price(Bond(3)), 100 / growth**3, rtol=1e-13)
    assert_allclose(fit.yields(compounding)[[0, 23]], [0.04, 0.045], rtol=1e-12)
    assert_allclose(fit.yield_vols(compounding)[22], 0.19, rtol=1e-11)


@pytest.mark.parametrize("name", ["yield_vols", "short_rate_vols"])
def test_rates_have_first_and_second_derivatives_to_the_quotes(name):
    check_derivatives(lambda x: fit_bdt(x[0], dt=0.5, **{name: x[1]}).rates(4), [YIELDS, VOLS])


def test_a_recording_calibrates_again():
    def price(yields):
        return fit_bdt(yields, VOLS).price(Bond(5, 0.12, call_times=[2, 3]))

    recording, moved = aad.record(price, YIELDS), np.add(YIELDS, 0.004)
    for ours, theirs in zip(
        recording.value_and_grad(moved), aad.value_and_grad(price)(moved), strict=True
    ):
        assert_allclose(ours, theirs, rtol=1e-12)


@METHODS
@pytest.mark.parametrize(
    ("yields", "vols", "message"),
    [
        ([0.08] * 60, 0.1, "period 50, .* zero number 51: no spacing"),
        ([0.05, 0.05, 0.03], 0.1, "period 2, .* forward rate of zero or less"),
        ([-0.01, 0.05], 0.1, "period 0, .* rates are all positive"),
        ([0.05] * 4, [0.2, 0.2, 0.1], "period 3, .* negative vol"),
        ([0.05] * 4, [0.1, 0.1, 2.0], "period 3, .* at the down node"),
    ],
)
def test_a_term_structure_with_no_tree_names_the_period(method, yields, vols, message):
    with pytest.raises(aad.ConvergenceError, match=message):
        fit_bdt(yields, vols, method=method)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"yields": []}, "length of yields"),
        ({"yields": [0.1, np.nan]}, r"yields\[1\] must be finite"),
        ({"yield_vols": [0.1] * 3}, "yield_vols has 3 entries, but yields has 5"),
        ({"yield_vols": -0.1}, "yield_vols must be at least 0"),
        ({"yield_vols": None}, "either yield_vols or short_rate_vols"),
        ({"short_rate_vols": 0.1}, "not both"),
        ({"dt": 0}, "dt must be above 0"),
        ({"maturities": [1, 2]}, "maturities has 2"),
        ({"maturities": [1, 2, 3, 4, 5], "dt": 1e-9}, "dt must be at least"),
        ({"compounding": "annual"}, "compounding must be"),
        ({"method": "sideways"}, "method must be one of"),
        ({"yields": [0.1] * 2001, "yield_vols": 0, "method": "backward"}, "at most 2,000"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        fit_bdt(**{"yields": YIELDS, "yield_vols": VOLS} | change)


@pytest.mark.filterwarnings("ignore:.*in percent:aad.AccuracyWarning")
def test_derivatives_that_overflow_are_an_error():
    def price(yields):
        return fit_bdt(yields, 2.9, 2.5).price(Bond(950, 0.05, 2, call_times=5, american=True))

    with pytest.raises(aad.SingularError, match="overflow"):
        aad.grad(price)(np.full(422, 0.67))


def test_least_squares_finds_a_tree_of_its_own_form():
    t = np.linspace(0, 1, 40)
    tree = BDTTree(-3 + 0.4 * t - 0.2 * t**2, np.exp(-1.6 - 0.5 * t), 0.25)
    fit = fit_parametric_bdt(tree.yields(), tree.yield_vols(), 0.25, rate_degree=2)
    assert_allclose(fit.log_medians, tree.log_medians, atol=1e-10)
    assert_allclose(fit.vols, tree.vols, atol=1e-10)


def test_least_squares_finds_the_minimum():
    from scipy.optimize import least_squares

    def errors(c):
        tree = BDTTree(c[0] + c[1] * np.arange(5), np.exp(c[2]))
        yields, vols = np.transpose([zero_on_every_node(tree, n) for n in range(2, 6)])
        return np.r_[np.r_[tree.rates(0), yields] - YIELDS, 0.1 * (vols - VOLS[1:])]

    best = least_squares(errors, [-2, 0, -2], "3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14).x
    fit = fit_parametric_bdt(YIELDS, VOLS, rate_degree=1, vol_degree=0)
    assert_allclose([fit.log_medians[0], np.log(fit.vols[0])], best[[0, 2]], atol=1e-6)


def test_a_least_squares_tree_has_risks_to_its_quotes():
    def price(x):
        fit = fit_parametric_bdt(*x, 0.5, maturities=[1, 2, 3, 4, 5], rate_degree=1)
        return fit.price(Bond(5, 0.12, call_times=2))

    x, move = np.array([YIELDS, VOLS]), 1e-5 * np.random.default_rng(2).standard_normal((2, 5))
    change = (price(x + move) - price(x - move)) / 2
    assert_allclose(np.sum(aad.grad(price)(x) * move), change, rtol=1e-6)
    with pytest.raises(ValueError, match="rate_degree must be below 5"):
        fit_parametric_bdt(YIELDS, VOLS, rate_degree=5)


@pytest.mark.parametrize("fitter", [fit_bdt, fit_parametric_bdt])
def test_a_saved_tree_loads_and_is_checked(tmp_path, fitter):
    fit, path = fitter(YIELDS, VOLS, 0.5, maturities=[1, 2, 3, 4, 5]), tmp_path / "tree.json"
    fit.save(path)
    assert_array_equal(load_model(path).rates(9), fit.rates(9))
    fields = {key: x for key, x in json.loads(path.read_text()).items() if key != "checksum"}
    path.write_text(json.dumps(fields | {"log_medians": [-3], "vols": 0.1}))
    with pytest.raises(ValueError, match="its tree has 1 periods"):
        load_model(path)
