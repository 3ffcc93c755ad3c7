"""Writes that select nothing, and what stays in a user's objects."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import aad


def test_a_write_into_an_empty_array_is_no_error():
    def f(x):
        rare = np.zeros(0)
        rare[rare > 0] = x * rare
        rare += x
        return x * x + rare.sum()

    assert aad.grad(aad.adapt(f))(3.0) == 6


def test_objects_hold_plain_numbers_after_a_transform_of_a_caller():
    model = SimpleNamespace()

    @aad.adapt
    def discount(rate):
        model.discount = math.exp(-2 * rate)

    def price(rate):
        discount(rate)
        return 5 * model.discount

    assert aad.grad(price)(0.1) == pytest.approx(-10 * math.exp(-0.2))
    assert type(model.discount) is float
    assert aad.greeks(price, {"rate": 0.0}).greeks == {"rate": -10}
    assert (type(model.discount), model.discount) == (float, 1)


def test_a_tape_of_your_own_keeps_its_values_even_inside_a_transform():
    model = SimpleNamespace()
    store = aad.adapt(lambda x: setattr(model, "square", x * x))

    def f(y):
        with aad.Tape() as tape:
            store(tape.input(3.0))
        assert isinstance(model.square, aad.Real)
        return y

    assert aad.grad(f)(1.0) == 1
