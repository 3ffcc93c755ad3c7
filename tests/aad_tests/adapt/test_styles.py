"""Each pricer must give its plain value and its central differences, with no edit."""

import copy

import numpy as np
import pytest
from aad_tests.adapt.styles import CASES, closed_forms, curves, desks, frames, grids, simulations  # noqa: F401

import aad
from aad._variables import Variables

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning")


@pytest.mark.parametrize("name", CASES)
def test_a_pricer_differentiates_unchanged(name):
    f, args, step, rtol = CASES[name]
    value, gradient = aad.value_and_grad(aad.adapt(f), range(len(args)))(*args)
    assert value == pytest.approx(f(*copy.deepcopy(args)), rel=1e-7)

    variables = Variables(args)
    x = variables.values()
    moves = np.diag(step * x)
    changes = [f(*variables.results(x + move)) - f(*variables.results(x - move)) for move in moves]
    expected = np.array(changes) / (2 * step)
    found = Variables(gradient).values() * x
    np.testing.assert_allclose(found, expected, atol=rtol * np.abs(expected).max())


@pytest.mark.parametrize("name", CASES)
def test_on_plain_numbers_nothing_changes(name):
    f, args, *_ = CASES[name]
    adapted, plain = aad.adapt(f)(*copy.deepcopy(args)), f(*copy.deepcopy(args))
    assert (type(adapted), adapted) == (type(plain), plain)
