import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aad
from benchmarks import verdicts
from benchmarks.verdicts import CALL, call, digital


def root_with(factor):
    def root(variance):
        return np.sqrt(variance)

    return aad.custom_adjoint(root, lambda variance, y, y_b: factor * y_b / (2 * y))


def test_every_method_runs_where_it_applies():
    comparison = aad.compare(partial(call, paths=4096), CALL, **verdicts._exact(100))
    methods = ["adjoint", "tangent", "bump", "one-sided-bump", "likelihood-ratio", "closed-form"]
    assert (list(comparison.results), comparison.skipped, comparison.wrong) == (methods, {}, [])
    assert comparison.verdict.startswith("Agreement: all 4 Greeks by adjoint")
    assert comparison.results["closed-form"].greeks["spot"] == pytest.approx(0.5987063)
    forward = aad.greeks(partial(call, paths=4096), CALL, "bump", bump=aad.Bump("forward"))
    assert comparison.results["one-sided-bump"].greeks == forward.greeks


def test_the_others_are_listed_with_the_reason():
    def simulated(x):
        return aad.expectation(lambda z: (x + z) ** 2, (), 100)

    assert "no density" in aad.compare(simulated, {"x": 1.0}).skipped["likelihood-ratio"]
    skipped = aad.compare(lambda x: x, {"x": 1.0}).skipped
    assert skipped == {
        "likelihood-ratio": "nothing is simulated",
        "closed-form": "no formula is given or known",
    }
    two = aad.compare(simulated, {"x": 1.0}, ["tangent", "adjoint"])
    assert two.skipped["bump"] == "not asked for"
    assert "Only a bump checks those" in two.verdict


@pytest.mark.parametrize("name", [name for name in verdicts.CORRECT if "every method" not in name])
def test_correct_models_pass_over_several_seeds(name):
    assert verdicts.failures(*verdicts.CORRECT[name][:3], seeds=5) == 0


def test_of_1225_greeks_exactly_the_one_that_is_one_percent_out_is_named():
    factors = np.ones(1225)
    factors[700] = 1.01
    root = root_with(factors)

    def price(variance):
        vol = root(variance).reshape(245, 5).mean(axis=0)
        return aad.expectation(lambda z: aad.maximum(np.exp(vol * z).mean() - 1, 0), 5, 4096)

    comparison = aad.compare(price, {"variance": np.linspace(0.02, 0.2, 1225)})
    assert not comparison
    assert comparison.wrong == ["variance[700]"]
    assert "The node root (line" in comparison.verdict


@given(st.floats(0.01, 2), st.sampled_from([-1, 1]), st.sampled_from([2, 64]), st.integers(0, 99))
@settings(max_examples=10, deadline=None, derandomize=True)
def test_a_wrong_adjoint_is_caught_however_noisy_the_greek(error, sign, bins, seed):
    root = root_with(1 + sign * error)

    def price(variance, spot):
        return call(spot, root(variance), 0.0, 1.0, paths=200, bins=bins, seed=seed)

    comparison = aad.compare(price, {"variance": 0.04, "spot": 100})
    assert comparison.wrong == ["variance"]
    assert "adjoint for variance is" in comparison.verdict


def test_a_wrong_hand_coded_tangent_is_named():
    sine = aad.custom_adjoint(
        math.sin,
        lambda x, y, y_b: math.cos(x) * y_b,
        lambda x, y, x_d: 1.001 * math.cos(x) * x_d[0],
    )
    verdict = aad.compare(lambda x: sine(x), {"x": 1.0}).verdict
    assert "differs from tangent." in verdict
    assert "The node sin is wrong: its hand-coded tangent" in verdict


def test_a_wrong_adjoint_is_caught_through_the_noise_of_an_exercise_rule():
    root = root_with(1.01)

    def price(variance):
        return verdicts.bermudan([0.04] * 4, root(variance), paths=2048)

    comparison = aad.compare(price, {"variance": 0.04})
    assert abs(comparison.gaps["bump"]["variance"]) < comparison.allowed["bump"]["variance"]
    assert "differs from small bump" in comparison.verdict


@pytest.mark.parametrize("paths", [64, 20_000])
def test_a_pathwise_greek_of_a_jump_fails_even_if_no_path_shows_it(paths):
    with pytest.warns(aad.DiscontinuityWarning):
        comparison = aad.compare(partial(digital, paths=paths), CALL, wrt=["spot"])
    assert not comparison.ok
    assert "The payoff jumps" in comparison.verdict
    assert "jump" in comparison.skipped["tangent"]


def test_a_likelihood_ratio_of_a_jump_passes_without_the_sweeps():
    comparison = aad.compare(partial(digital, paths=2000), CALL, "likelihood-ratio")
    assert comparison.ok
    assert "jump" in comparison.skipped["adjoint"]
    assert "The check is coarse" in comparison.verdict


def test_a_jump_within_the_step_is_not_explained_away():
    z = np.random.default_rng(0).standard_normal(2000)
    z[0] = -1 - 5e-6

    def by_hand(x):
        return np.where(x + z > 0, x, 0.0).mean()

    assert "jumps or is noisy" in aad.compare(by_hand, {"x": 1.0}, check=False).verdict
    assert not aad.compare(lambda x: aad.where(x > 1, 1.0, 0.0) + x, {"x": 1.0}, check=False)


@pytest.mark.parametrize("bent", [lambda x: aad.maximum(x, 1), lambda x: aad.where(x > 1, x, 1)])
def test_a_kink_passes_with_a_note(bent):
    comparison = aad.compare(lambda x, y: bent(x) * y, {"x": 1.0, "y": 2.0})
    assert comparison.ok
    assert "has a kink at x:" in comparison.verdict


@pytest.mark.parametrize(
    ("f", "bump"),
    [
        (lambda x: np.sin(3000 * x), None),  # truncation
        (lambda x: np.exp(x), aad.Bump(relative=0.7)),
        (lambda x: np.exp(x), aad.Bump("backward")),
        (lambda x: np.exp(x), aad.Bump(relative=1e-14)),  # rounding
        (lambda x: (1e9 + np.exp(x)) - 1e9, None),
        (lambda x: np.sin(x) ** 2 + np.cos(x) ** 2 - 1, None),
        (lambda x: x + 1e-9 * np.sin(1e15 * aad.value_of(x)), None),  # like a solver's noise
        (lambda x: aad.maximum(x, 1.3 + 1e-6), None),
    ],
)
def test_the_errors_of_bumping_are_not_held_against_the_adjoint(f, bump):
    comparison = aad.compare(f, {"x": 1.3}, bump=bump)
    assert comparison.ok, comparison.verdict


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("f", "x"),
    [
        (lambda x: root_with(np.nan)(x), 1.0),
        (lambda x: root_with(np.inf)(x), 1.0),
        (lambda x: np.sqrt(x), 0.0),
        (lambda x: x + np.nan, 1.0),
        (lambda x: aad.expectation(lambda z: x * z, (), 1), 1.0),
    ],
)
def test_what_is_not_finite_never_passes(f, x):
    comparison = aad.compare(f, {"x": x})
    assert comparison.wrong == ["x"]
    assert "Disagreement" in comparison.to_html()


def test_a_wrong_price_is_seen_only_by_the_closed_form():
    def price(x):
        return 1.005 * np.exp(x)

    exact = {"closed_form": lambda x: math.exp(x)}
    assert "Only the closed form differs" in aad.compare(price, {"x": 1.0}, **exact).verdict
    assert aad.compare(price, {"x": 1.0}, tolerance=0.01, **exact)
    shifted = aad.compare(lambda x: np.exp(x) + 1e-3, {"x": 1.0}, **exact)
    assert (shifted.ok, shifted.wrong) == (False, [])


def test_a_function_with_no_fixed_seed_is_told_so():
    random = np.random.default_rng(0)
    assert "Fix its seed" in aad.compare(lambda x: x * random.random(), {"x": 1.0}).verdict


def test_a_function_that_cannot_be_recorded_can_be_bumped_against_a_formula():
    comparison = aad.compare(
        lambda x: math.exp(x), {"x": 1.0}, ["bump", "closed-form"], closed_form=lambda x: math.e**x
    )
    assert comparison.ok


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["adjoint", "magic"]}, "methods must be one of"),
        ({"methods": ["bump", "one-sided-bump"]}, "cannot check each other"),
        ({"methods": ["adjoint", "closed-form"]}, "no formula"),
        ({"methods": "likelihood-ratio"}, "nothing is simulated"),
        ({"closed_form": lambda x: x}, r"closed_form returns shape \(2,\)"),
        ({"wrt": []}, "at least one parameter"),
        ({"tolerance": -1}, "tolerance must be at least 0"),
        ({"labels": {"x": ["a"]}}, r"has \[1\] names"),
        ({"labels": {"y": ["a", "b"]}}, "a key of labels"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        aad.compare(lambda x: x.sum(), {"x": [1.0, 2.0]}, **options)
