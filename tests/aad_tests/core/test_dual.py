import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad


def test_one_direction():
    y = np.sin(aad.Dual(2.0, 3.0)) * 5
    assert type(y) is aad.Dual
    assert (y.value, y.tangent) == pytest.approx((5 * math.sin(2), 15 * math.cos(2)))
    assert repr(aad.Dual(1, 2)) == "Dual(1., 2.)"


def test_many_directions():
    x, y = aad.Dual(2.0, [1, 0]), aad.Dual(3.0, [0, 1])
    assert_array_equal((x * x * y).tangent, [12, 4])


def test_arrays_alias_and_scalars_do_not():
    v = aad.Dual([1.0, 2.0], [10.0, 20.0])
    assert type(v) is aad.DualArray
    first, view = v[0], v[::-1]
    view *= 2
    assert_array_equal(v.tangent, [20, 40])
    assert first.tangent == 10


def test_zeros_can_hold_duals():
    x = aad.Dual(2.0, 1.0)
    a = aad.zeros(2, like=x)
    a[1] = x * x
    assert_array_equal(a.tangent, [0, 4])
    with pytest.raises(aad.ConversionError, match="zeros_like"):
        aad.zeros(2)[0] = x


def test_a_simulation_takes_duals():
    def price(spot, vol):
        return aad.expectation(lambda z: aad.maximum(spot * aad.exp(vol * z) - 1, 0), (), 1000)

    dual = price(aad.Dual(1.0, [1, 0]), aad.Dual(0.2, [0, 1]))
    assert dual.value == pytest.approx(price(1.0, 0.2), rel=1e-14)
    assert_allclose(dual.tangent, aad.grad(price, (0, 1))(1.0, 0.2), rtol=1e-12)


def test_bad_duals_are_refused():
    with pytest.raises(ValueError, match="tangent must have"):
        aad.Dual([1.0, 2.0], [1.0, 2.0, 3.0])
    with pytest.raises(aad.TapeError, match="numbers of directions"):
        aad.Dual(1.0, [1, 0]) + aad.Dual(1.0, [1, 0, 0])
    with pytest.raises(aad.SecondOrderError, match="hessian"):
        aad.Dual(aad.Dual(1.0, 1.0), 1.0)
    with pytest.raises(aad.ConversionError):
        math.exp(aad.Dual(1.0, 1.0))
