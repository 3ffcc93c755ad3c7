"""The helpers that the author of a model or a product is given."""

from dataclasses import dataclass

import numpy as np
import pytest

import aad
from aad.extend import checks, is_recorded, plain_copy


@dataclass(frozen=True)
class Trade:
    times: object
    amounts: object
    cap: object = None
    matrix: object = None

    def __post_init__(self):
        check = checks.Fields(self)
        check.schedule("times", above=0)
        check.numbers("amounts", like="times")
        check.number("cap", at_least=0)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([2, 1], 5), ValueError, r"times\[1\] must be above the one before it"),
        (([1, 2], [5, 6, 7]), ValueError, "amounts has 3 entries, but times has 2"),
        (([1, 2], None), TypeError, "amounts must be a number"),
        (([1, 2], 5, -1), ValueError, "cap must be at least 0, not -1"),
        (([1, 2], 5, [1, 2]), ValueError, "cap must be one number"),
    ],
)
def test_a_field_s_error_names_it(arguments, error, message):
    with pytest.raises(error, match=message):
        Trade(*arguments)


def test_fields_are_private_copies_and_a_default_of_none_stays():
    amounts = np.array([5.0, 6.0])
    trade = Trade([1, 2], amounts)
    amounts[0] = 0
    assert (trade.amounts.tolist(), trade.cap) == ([5, 6], None)


def test_a_plain_copy_has_the_numbers_and_nothing_recorded():
    def f(x):
        trade = Trade([1, 2], [x, 6], matrix=aad.Correlation([[1, x], [x, 1]]))
        plain = plain_copy(trade)
        assert is_recorded(0.0, {"trades": [trade]})
        assert not is_recorded(plain, "text")
        assert (plain.amounts.tolist(), plain.matrix.matrix[0, 1]) == ([0.25, 6], 0.25)
        return trade.amounts @ plain.amounts

    assert aad.grad(f)(0.25) == 0.25
