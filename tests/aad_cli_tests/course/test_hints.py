"""Solutions pass, starters do not, and a typical mistake gets a hint that leads to it."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aad_cli._course.judging import judge as judging
from aad_cli._course.material import exercise_named, exercises
from aad_cli._course.submissions import Submission

each_exercise = pytest.mark.parametrize("exercise", exercises(), ids=lambda e: e.name)


def outcomes(exercise, source, seed=1):
    return judging.judge(Submission(Path("answer.py"), exercise, (source,)), seed)


def first_fault(topic, old, new):
    exercise = exercise_named(topic)
    before, found, after = exercise.solution.rpartition(old)
    assert found
    faults = [o for o in outcomes(exercise, before + new + after) if o.status != "pass"]
    return "\n".join(faults[0].notes)


@pytest.fixture
def no_search(monkeypatch):
    """Leaves out the search for a line."""
    monkeypatch.setattr(judging, "_SEARCH_SECONDS", -1)


@each_exercise
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_a_solution_passes(exercise, seed):
    assert {o.status for o in outcomes(exercise, exercise.solution, seed)} == {"pass"}


@each_exercise
def test_a_starter_passes_nothing_and_says_what_to_write(exercise):
    for outcome in outcomes(exercise, exercise.starter):
        assert outcome.status == "todo"
        assert outcome.notes[0].endswith("is not written yet.")


def test_a_seed_repeats_a_run_and_another_draws_other_inputs(no_search):
    exercise = exercise_named("graph")
    wrong = exercise.solution.replace("b_b -= y1_b", "pass")
    assert outcomes(exercise, wrong, 1) == outcomes(exercise, wrong, 1)
    assert outcomes(exercise, wrong, 1) != outcomes(exercise, wrong, 2)


def test_a_fault_names_the_function_the_variable_the_index_and_both_numbers(no_search):
    assert re.match(
        r"graph_b: x_b\[2\] is \S+, and should be \S+\. Wrong entries: 1 of 3\.",
        first_fault("graph", "x2_b -= c / x2 * c_b", "x2_b -= c * c_b"),
    )
    assert "Right: rates_b." in first_fault("libor", " - vol * tenor) * shock_b", ") * shock_b")


ADD, LOOP, ORDER = "add with +=", "loop runs in the wrong order", "statements are in the wrong"


@pytest.mark.parametrize(
    ("topic", "old", "new", "hint"),
    [
        ("graph", "x0_b += x1 * a_b", "x0_b = x1 * a_b", ADD),
        ("graph", "a_b += np.cos(a) * b_b", "a_b = np.cos(a) * b_b", ADD),
        ("tape", "adjoints[argument] += ", "adjoints[argument] = ", ADD),
        ("loops", "x_b += before[i]", "x_b = before[i]", ADD),
        ("libor", "vols_b += to_vols", "vols_b = to_vols", ADD),
        ("libor", "total_b += vols[i]", "total_b = vols[i]", ADD),
        ("tridiagonal", "diag_b += to_diag", "diag_b = to_diag", ADD),
        ("implicit", "discounts_b += np", "discounts_b = np", ADD),
        ("loops", "y_b = x * y_b", "y_b += x * y_b", "Here = is right"),
        ("tape", "in reversed(range(y.index + 1))", "in range(y.index + 1)", LOOP),
        ("loops", "in reversed(range(len(z)))", "in range(len(z))", LOOP),
        ("libor", "in reversed(range(len(z)))", "in range(len(z))", LOOP),
        ("cholesky", "in reversed(range(i + 1))", "in range(i + 1)", LOOP),
        ("tridiagonal", "in reversed(saved)", "in saved", LOOP),
        ("tape", "-ratio / other.value", "ratio / other.value", "A sign is wrong"),
        ("graph", "b_b -= y1_b", "b_b += y1_b", "A sign is wrong"),
        ("dual", "(self.dot - ratio", "(self.dot + ratio", "A sign is wrong"),
        ("cholesky", "factor_b[j, j] -= ", "factor_b[j, j] += ", "A sign is wrong"),
        (
            "tridiagonal",
            "solve(upper, diag, lower, x_b)",
            "solve(lower, diag, upper, x_b)",
            "trans",
        ),
        ("implicit", "solve(jacobian.T, ", "solve(jacobian, ", "A transpose is missing here"),
        ("libor", "prop_b(path[n], ", "prop_b(path[n + 1], ", "neighbouring step"),
    ],
)
def test_a_slip_is_traced_to_its_line(topic, old, new, hint):
    notes = first_fault(topic, old, new)
    assert hint in notes
    assert re.search(rf"Look at line \d+: .*{re.escape(new)}", notes)


def test_equals_for_every_plus_equals_is_one_slip():
    exercise = exercise_named("graph")
    source = exercise.solution.replace("+=", "=").replace("-= ", "= -")
    assert ADD in "".join(outcomes(exercise, source)[1].notes)


def test_unpacking_over_an_adjoint_that_should_gather_is_recognised():
    old = "to_vols = prop_b(path[n], vols, tenor, n, z[n], rates_b)\n        vols_b += to_vols"
    new = "vols_b = prop_b(path[n], vols, tenor, n, z[n], rates_b)"
    assert "add those to vols_b." in first_fault("libor", old, new)


def test_a_fault_that_follows_from_another_points_to_it():
    exercise = exercise_named("graph")
    source = exercise.solution.replace("b_b -= y1_b", "pass")
    assert "It calls graph_b" in outcomes(exercise, source)[2].notes[1]


def test_an_operation_may_record_several_nodes():
    exercise = exercise_named("tape")
    old = "self.tape.record(self.value - other.value, [(self.index, 1.0), (other.index, -1.0)])"
    assert old in exercise.solution
    source = exercise.solution.replace(old, "self + other * -1.0")
    assert {o.status for o in outcomes(exercise, source)} == {"pass"}


def test_a_straight_sweep_in_the_wrong_order_is_recognised():
    exercise = exercise_named("graph")
    sweep = re.search(
        r"    # y1 = .*(?=    return np.array\(\[x0_b)", exercise.solution, re.DOTALL
    )[0]
    steps = re.split(r"(?=    # )", sweep)[1:]
    assert ORDER in first_fault("graph", sweep, "".join(steps[::-1]))
    assert ORDER in first_fault("graph", sweep, "".join(steps[k] for k in (0, 2, 1, 3, 4)))
    lines = "        x_b += before[i] * y_b\n", "        y_b = x * y_b\n"
    assert ORDER in first_fault("loops", "".join(lines), "".join(lines[::-1]))


@pytest.mark.parametrize(
    ("topic", "old", "new", "hint"),
    [
        ("dual", "value * x.dot)", "value)", "seed is ignored"),
        ("dual", "1.0 if j == i", "1.0 if j <= i", "seeds of earlier passes"),
        ("graph", "y0_b, y1_b = y_b", "y0_b, y1_b = 1, 1", "seed is ignored"),
        (
            "graph",
            "graph_b(x, y_b) for y_b in np.eye(2)",
            "graph_d(x, u) for u in np.eye(3)",
            "Which are fewer",
        ),
        ("payoff", "max(excess, 0.0) * p_b", "max(excess, 0.0)", "does not double"),
        ("payoff", "rate_b = -expiry", "rate_b = expiry", "the sign is wrong"),
        ("payoff", "p_b if excess > 0 else 0.0", "p_b", "Follow the branch"),
        ("payoff", "np.zeros(len(rate_d))", "0.0", "has shape (), and should have (3,)"),
        ("payoff", "return rate_b, x_b", "return x_b", "must return just these 2: (rate_b, x_b)"),
        ("payoff", "return rate_b, x_b", "pass", "return statement missing"),
        ("payoff", "return rate_b, x_b", "return rate_b, 'x'", "x_b should be a real number"),
        ("payoff", "x_b = weights * excess_b", "x_b = excess_b / 0.0 * x", "not finite"),
        ("payoff", "def payoff_b(", "def payoff_bar(", "does not define payoff_b"),
        ("payoff", "expiry, p_b):", "expiry):", "Keep the starter's arguments"),
        ("tape", "adjoints[y.index] = y_b", "adjoints[y.index] = 1.0", "seed is ignored"),
        ("tape", "(self.index, other.value)", "(self.index, self.value)", "the partial to a is"),
        ("loops", "before[i] * y_b", "y * y_b", "overwritten value: the last y"),
        ("loops", "step_b(path[n], ", "step_b(x, ", "overwritten value: the last x"),
        ("loops", "step_b(path[n], ", "step_b(path[n + 1], ", "x from after each step"),
        (
            "loops",
            "-x * dt * new_b, root * z * new_b",
            "root * z * new_b, -x * dt * new_b",
            "order",
        ),
        ("bumping", "f(x - h)) / (2 * h)", "f(x - h)) / h", "2 h apart"),
        ("bumping", "std(ddof=1)", "std()", "N - 1"),
        ("likelihood", "z - vol * expiry)", "z)", "in the drift too"),
        ("likelihood", "values = np.exp(-rate * expiry) * ", "values = ", "discount factor"),
        ("basket", "(growth * x_b).sum(axis=0)", "growth * x_b", "the backward sweep sums"),
        ("basket", "* p_b / len(w)", "* p_b", "Every entry is 21 times"),
        ("libor", "[fixed_b, live_b]", "[0 * fixed_b, live_b]", "A rate that has fixed"),
        ("cholesky", "w_b.T @ z", "z.T @ w_b", "transposed"),
        ("cholesky", "factor_b.copy()", "factor_b", "changed its argument factor_b"),
        ("cholesky", "axis=0, ddof=1)", "axis=0)", "bins * (bins - 1)"),
        ("tridiagonal", "multiply(upper, diag, lower", "multiply(lower, diag, upper", "transpose"),
        ("libor", "totals[i] * mu_b[i]", "totals[-1] * mu_b[i]", "the last total"),
        (
            "loops",
            "pull_b += to_pull\n        vol_b += to_vol\n    return x_b, pull_b, vol_b\n\n\ndef",
            "pull_b = to_pull\n    return x_b, pull_b, vol_b\n\n\ndef",
            "first step's share",
        ),
        ("implicit", "annuities_b[::-1])[::-1]", "annuities_b)", "runs the wrong way"),
        ("implicit", "g_b.copy()", "g_b", "changed its argument g_b"),
        ("implicit", "g_b = -np.linalg", "g_b = np.linalg", "the sign is wrong"),
    ],
)
def test_a_mistake_is_read_from_the_results(topic, old, new, hint, no_search):
    assert hint in first_fault(topic, old, new)


GRAPH_B = "return np.array([x0_b, x1_b, x2_b])"
INLINE = "(lambda x: graph.__class__(graph.__code__.replace(co_name='f'), globals())(x))"


@pytest.mark.parametrize(
    ("topic", "old", "new", "hint"),
    [
        (
            "graph",
            GRAPH_B,
            "return [y_b @ (graph(x + h) - graph(x - h)) / 2e-5 for h in 1e-5 * np.eye(3)]",
            "called graph 6 times",
        ),
        (
            "graph",
            GRAPH_B,
            f"return [y_b @ ({INLINE}(x + h) - {INLINE}(x - h)) / 2e-5 for h in 1e-5 * np.eye(3)]",
            "close but not exact",
        ),
        (
            "graph",
            GRAPH_B,
            "return [y_b @ graph(x + h).imag / 1e-30 for h in 1e-30j * np.eye(3)]",
            "complex numbers",
        ),
        ("graph", GRAPH_B, "return [y_b @ graph_d(x, u) for u in np.eye(3)]", "called graph_d"),
        (
            "payoff",
            "return rate_b, x_b",
            "import aad; return aad.grad(lambda *a: p_b * payoff(*a), (0, 1))"
            "(rate, x, weights, strike, expiry)",
            "calls the aad library",
        ),
        (
            "basket",
            "return price_b(spot, vol, terms, 1.0)",
            "return by_pathwise(spot, vol, terms)",
            "must get its Greeks from price_b",
        ),
        (
            "loops",
            "    checkpoints = []",
            "    return walk_b(x, pull, vol, dt, z, end_b)",
            "room for all its",
        ),
        (
            "tape",
            "        for i in reversed(range(y.index + 1)):",
            "        paths = [(y.index, y_b)]\n"
            "        for i, share in paths:\n"
            "            paths += [(j, slope * share) for j, slope in self.nodes[i]]\n"
            "            adjoints[i] += share * (i != y.index)\n"
            "        for i in []:",
            "follows every path",
        ),
        ("tridiagonal", "-rhs_b * x,", "-np.diag(np.outer(rhs_b, x)),", "a full matrix"),
        (
            "implicit",
            "    jacobian = ",
            "    calibrate(quotes)\n    jacobian = ",
            "called calibrate",
        ),
    ],
)
def test_the_right_numbers_by_another_method_do_not_pass(topic, old, new, hint, no_search):
    assert hint in first_fault(topic, old, new)


def test_an_exception_shows_the_student_s_own_line():
    notes = first_fault("payoff", "x_b = weights * excess_b", "x_b = np.linalg.inv(weights)")
    assert re.match(r"LinAlgError.*\nIn payoff_b, line \d+: x_b = np.linalg.inv\(weights\)$", notes)
    assert re.match(
        r"SyntaxError.*\nAt line \d+: x_b = = ", first_fault("payoff", "x_b = ", "x_b = = ")
    )


def test_the_search_for_a_slip_survives_an_edit_that_loops_for_ever(monkeypatch):
    monkeypatch.setattr(judging, "_SEARCH_SECONDS", 0.3)
    counting = "k = 0\n    while k < 2:\n        k += 1\n    x_b = 2 * weights * excess_b"
    assert "2 times what" in first_fault("payoff", "x_b = weights * excess_b", counting)
