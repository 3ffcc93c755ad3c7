"""Seeing the tape, on the three-input example of Capriotti's course."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from oracles import example_script

example = example_script("see_the_tape")["example"]


def test_both_sweeps_give_the_example_s_jacobian():
    x1, x2, x3 = x = 1.2, 0.7, 2.0
    log, cos, sin = np.log(x1 * x2), np.cos(x1 * x2), np.sin(x1 * x3)
    expected = [
        [2 / x1 + 2 * x2 * cos, 2 / x2 + 2 * x1 * cos, 0],
        [8 * log / x1 - x3 * sin, 8 * log / x2 - 1, -x1 * sin - 2],
    ]
    for mode in "tangent", "adjoint":
        assert_allclose(aad.jacobian(lambda x: example(*x), mode=mode)(list(x)), expected, 1e-14)


@pytest.fixture
def recorded():
    tape = aad.Tape()
    x, v = tape.input(2.0), tape.input([3.0])
    return tape, np.log(x * v[0]), {"x": x, 'v"$': v}


def test_the_table_has_values_and_adjoints(recorded):
    tape, y, names = recorded
    assert [line.split() for line in tape.table(y, names).splitlines()] == [
        ["node", "operation", "value", "adjoint"],
        ["x", "input", "2", "0.5"],
        ['v"$[0]', "input", "3", "0.333333"],
        ["v3", "multiply(x,", 'v"$[0])', "6", "0.166667"],
        ["v4", "log(v3)", "1.79176", "1"],
    ]


def test_dot_has_the_arc_derivatives(recorded):
    tape, y, names = recorded
    dot = tape.to_dot(y, names)
    assert all(arc in dot for arc in ('n1 -> n3 [label="3"]', 'n3 -> n4 [label="0.166667"]'))
    assert r'label="v\"$[0]: input' in dot


def test_the_drawing_has_the_arc_derivatives(recorded):
    tape, y, names = recorded
    figure = tape.draw(y, names)
    figure.savefig(io.BytesIO(), format="png")
    assert {"3", "2", "0.166667"} <= {text.get_text() for text in figure.axes[0].texts}


def test_counts_and_memory(recorded):
    tape, y, _ = recorded
    assert tape.counts() == {"input": 2, "multiply": 1, "log": 1}
    assert (len(tape), tape.memory) == (4, 5 * 24)
    np.linalg.cholesky(y.reshape(1, 1))
    assert tape.counts()["cholesky"] == 1
    assert "cholesky(v4)" in tape.table()


def test_a_simulation_shows_as_one_node_after_its_path():
    with aad.Tape() as tape:
        x = tape.input(2.0)
        y = aad.expectation(lambda z: x * z * z, (), paths=10)
    assert "per path" in tape.table(y)
    assert "expectation(v1)" in tape.table(y)


def test_a_long_tape_is_not_drawn():
    tape = aad.Tape()
    tape.input(np.ones(500))
    with pytest.raises(ValueError, match="too many to show"):
        tape.draw()
