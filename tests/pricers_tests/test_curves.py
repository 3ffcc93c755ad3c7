import numpy as np
import pytest
from numpy.testing import assert_allclose

from oracles import check_derivatives
from pricers import DiscountCurve, HazardCurve


def test_discount_factors_are_log_linear_between_the_zero_rates():
    curve = DiscountCurve([1, 3], [0.02, 0.04])
    assert_allclose(
        -np.log(curve.discount([0, 0.5, 1, 2, 3, 4])), [0, 0.01, 0.02, 0.07, 0.12, 0.17]
    )


def test_survival_integrates_the_hazard():
    assert_allclose(
        -np.log(HazardCurve([1, 3], [0.02, 0.04]).survival([0.5, 2, 5])), [0.01, 0.06, 0.18]
    )


@pytest.mark.parametrize("curve", [DiscountCurve, HazardCurve])
def test_derivatives_and_bad_input(curve):
    check_derivatives(lambda x: curve(x[:2], x[2:4]).integral(x[4:]), [1, 3, 0.02, 0.04, 0.5, 2, 4])
    with pytest.raises(ValueError, match=r"times\[1\] must be above the one before"):
        curve([2, 1], [0, 0])
    with pytest.raises(ValueError, match="rates has 1 entries, but times has 2"):
        curve([1, 2], [0])
