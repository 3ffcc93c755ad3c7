"""The C sweeps of the rate tree against their twins, which visit every node."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from pricers._trees.induction import Losses, losses_twin
from pricers._trees.roll_back import RollBack, roll_back_twin
from pricers._trees.solving import SolvedTree, solved_tree_twin


def tree_of(periods):
    wave = np.sin(np.arange(periods) / 7)
    return np.array([np.log(0.003) + 0.1 * wave, 0.04 + 0.005 * wave])


def assert_twins(kernel, twin, *x, tolerance=1e-12):
    """The value, one adjoint and one tangent."""
    random = np.random.default_rng(1)
    results = []
    directions = tuple(random.standard_normal(np.shape(each)) * np.isfinite(each) for each in x)
    seed = random.standard_normal(np.shape(twin(*x)))
    for f in kernel, twin:
        value, pull_back = aad.vjp(f, *x)
        results.append([value, *pull_back(seed), aad.jvp(f, x, directions)[1]])
    for ours, theirs in zip(*results, strict=True):
        assert_allclose(ours, theirs, rtol=0, atol=tolerance * np.abs(theirs).max())


@pytest.mark.parametrize("periods", [2, 5, 300])  # at 300, the band leaves nodes out
def test_forward_induction(isa, periods):
    assert_twins(Losses(), losses_twin, tree_of(periods))


def test_forward_induction_with_rates_far_apart(isa):
    assert_twins(Losses(), losses_twin, np.array([np.full(70, -3.0), np.full(70, 2.0)]))


@pytest.mark.parametrize("unknowns", [1, 2])
def test_the_solving_sweep(isa, unknowns):
    tree = tree_of(40)
    losses = losses_twin(tree)

    def twin(losses, known):
        return solved_tree_twin(losses, known, unknowns)

    def check(gaps, solved):
        assert solved == len(gaps)

    assert_twins(SolvedTree(unknowns, check), twin, losses, tree)
    if unknowns == 2:
        assert_allclose(SolvedTree(2, check)(losses, tree), tree, rtol=1e-11)


@pytest.mark.parametrize("sign", [0.0, 1.0, -1.0])
@pytest.mark.parametrize("periods", [3, 300])
def test_rolling_back(isa, sign, periods):
    terms = np.tile([0.3, np.inf, -np.inf, np.inf * (sign or 1)], (periods + 1, 1))
    terms[-1, 0] = 100.3
    terms[2::3, 1], terms[2::5, 2] = 100.01, 97
    terms[1::4, 3] = 100 - sign

    def twin(*x):
        return roll_back_twin(*x, sign)

    assert_twins(RollBack(sign), twin, tree_of(periods), terms, 2e-4)


def test_a_tie_is_shared_as_on_the_tape(isa):
    terms = np.array([[0, np.inf, -np.inf, np.inf], [1, 95, 95, np.inf], [101, 0, 0, 0]])
    assert_twins(RollBack(0.0), lambda *x: roll_back_twin(*x, 0.0), tree_of(2), terms, 0.0)
