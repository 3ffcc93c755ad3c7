"""Other array types get their turn, as NumPy's dispatch protocols ask."""

import numpy as np
import pytest

import aad


class Overriding:
    def __array_ufunc__(self, *args, **kwargs):
        return "theirs"

    __array_function__ = __array_ufunc__


class OptingOut:
    __array_ufunc__ = None

    def __array__(self, dtype=None, copy=None):
        return np.ones(2)

    def __radd__(self, other):
        return "theirs"

    __rmatmul__ = __gt__ = __radd__


@pytest.mark.parametrize("x", [aad.Tape().input([1, 2]), aad.Tape().input(1), aad.Dual(1.0, 1.0)])
def test_a_type_that_we_cannot_read_gets_its_turn(x):
    assert np.add(x, Overriding()) == np.exp(x, out=(Overriding(),)) == "theirs"
    assert np.concatenate([x, Overriding()]) == "theirs"
    assert x + OptingOut() == x @ OptingOut() == (x < OptingOut()) == "theirs"
