"""Hints for answers that are laid out unlike the solution, and for mutants of every solution."""

import re
import runpy
from collections import Counter
from pathlib import Path

import pytest

from aad_cli._course.judging.judge import judge
from aad_cli._course.material import exercise_named, exercises
from aad_cli._course.submissions import Submission

MUTANTS = runpy.run_path(str(Path(__file__).with_name("mutants.py")))


def notes_on(topic, definition):
    """Of the first fault, when a definition takes the place of the solution's."""
    exercise = exercise_named(topic)
    source = f"{exercise.solution}\n{definition}"
    outcomes = judge(Submission(Path("answer.py"), exercise, (source,)), 3)
    return next(("\n".join(o.notes) for o in outcomes if o.status != "pass"), "")


def test_mutants_of_every_solution_get_a_right_hint_and_no_wrong_line():
    verdicts = Counter(
        verdict for exercise in exercises() for _, verdict, _ in MUTANTS["scored"](exercise, 2, 1)
    )
    assert verdicts["wrong line"] == verdicts["no hint"] == 0
    assert verdicts["right"] >= 0.9 * 2 * len(exercises())


PAYOFF_D = """
def payoff_d(rate, x, weights, strike, expiry, rate_d, x_d):
    df, gain = np.exp(-rate * expiry), weights @ x - strike
    return (gain > 0) * df * (weights @ x_d)
"""
PRICE_B = """
def price_b(spot, vol, terms, p_b):
    a, strike, r, t, w = terms
    ends = spot * np.exp((r - vol**2 / 2) * t + vol * w)
    logs = np.exp(-r * t) * p_b * a * ends * {paid}
    return logs.mean(0) / spot, (logs * {slope}).mean(0)
"""
PAID, SLOPE = "(ends @ a > strike)[:, None]", "(w - vol * t)"


@pytest.mark.parametrize(
    ("topic", "definition", "hint"),
    [
        ("payoff", PAYOFF_D, "the term `discount_d * excess` is absent"),
        ("basket", PRICE_B.format(paid=PAID, slope="w"), "the term `vol * expiry` is absent"),
        ("basket", PRICE_B.format(paid=1, slope=SLOPE), "the indicator `excess > 0` is absent"),
    ],
    ids=["product rule", "Ito", "indicator"],
)
def test_an_absent_term_is_named_whatever_the_layout(topic, definition, hint):
    notes = notes_on(topic, definition)
    assert hint in notes
    assert "Look at" not in notes


def test_a_sign_that_two_lines_could_explain_is_put_on_neither():
    notes = notes_on(
        "payoff",
        """
def payoff_b(rate, x, weights, strike, expiry, p_b):
    gain, df = weights @ x - strike, np.exp(-rate * expiry)
    first = expiry * p_b
    second = first * df * max(gain, 0.0)
    return second, weights * df * p_b * (gain > 0)
""",
    )
    assert "sign is wrong" in notes
    assert "Look at" not in notes


def test_a_sign_is_not_put_on_an_earlier_line_whose_value_is_right():
    solution = exercise_named("payoff").solution
    notes = notes_on("payoff", solution.replace("rate_b = -expiry", "rate_b = expiry"))
    assert re.search(r"Look at line \d+: rate_b = expiry", notes)


def test_a_slip_copied_down_three_lines_is_put_on_the_first():
    solution = exercise_named("tridiagonal").solution
    notes = notes_on("tridiagonal", solution.replace("_b -= to_", "_b += to_"))
    assert re.search(r"Look at line \d+: lower_b \+= to_lower\n.*sign.*Later lines", notes)


def test_results_of_different_shapes_in_the_wrong_order_are_recognised():
    solution = exercise_named("payoff").solution
    notes = notes_on("payoff", solution.replace("return rate_b, x_b", "return x_b, rate_b"))
    assert "wrong order. Return (rate_b, x_b)" in notes


def test_a_central_difference_is_not_the_one_sided_one_that_was_asked_for():
    solution = exercise_named("basket").solution
    central = solution.replace("vol + bump, terms) - base) / h", "vol + bump, terms) - DOWN")
    central = central.replace("DOWN", "price(spot, vol - bump, terms)) / (2 * h)")
    assert "takes a central difference" in notes_on("basket", central)


WALK_B = """
def walk_b(x, pull, vol, dt, z, end_b):
    path = [x]
    for n in range(len(z)):
        path.append({next})
    pull_b = vol_b = 0.0
    for n in reversed(range(len(z))):
        pull_b += step_b(path[n], pull, vol, dt, z[n], end_b)[1]
        vol_b += step_b(path[n], pull, vol, dt, z[n], end_b)[2]
        end_b = step_b(path[n], pull, vol, dt, z[n], end_b)[0]
    return end_b, pull_b, vol_b
"""


def test_a_limit_judges_how_the_work_grows_and_not_the_layout():
    assert not notes_on("loops", WALK_B.format(next="walk(path[n], pull, vol, dt, z[n : n + 1])"))
    quadratic = notes_on("loops", WALK_B.format(next="walk(x, pull, vol, dt, z[: n + 1])"))
    assert "called step 78 times. The lesson allows 4 calls of `step` for each step" in quadratic
