"""What adapt follows, and what it leaves alone."""

import copy
import dataclasses
import functools
import importlib
import json
import math
import subprocess
import sys
import threading
import traceback

import numpy as np
import pytest
import scipy.special
from aad_tests.adapt import language
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

import aad


def slope(f, *args):
    return aad.grad(aad.adapt(f))(*args)


def black(spot, vol):
    d = math.log(spot / 95) / vol + vol / 2
    return float(spot * norm.cdf(d) - 95 * norm.cdf(d - vol))


D1 = math.log(100 / 95) / 0.3 + 0.15
DELTA, GAMMA, VEGA = norm.cdf(D1), norm.pdf(D1) / 30, 100 * norm.pdf(D1)


def test_python_means_the_same_when_rewritten():
    assert aad.adapt(language.run)() == language.run()


def test_it_works_under_every_transform():
    f, params = aad.adapt(black), {"spot": 100.0, "vol": 0.3}
    for method in ("adjoint", "tangent", "bump"):
        risk = aad.greeks(f, params, method)
        assert risk.greeks == pytest.approx({"spot": DELTA, "vol": VEGA}, rel=1e-5)
    assert aad.jvp(f, (100.0, 0.3), (1.0, 2.0))[1] == pytest.approx(DELTA + 2 * VEGA)
    assert aad.hessian(f)(100.0, 0.3) == pytest.approx(GAMMA)
    assert aad.gammas(f, params).gammas["spot"]["spot"] == pytest.approx(GAMMA, rel=1e-4)
    assert f(aad.Dual(100.0, 1.0), 0.3).tangent == pytest.approx(DELTA)
    assert aad.compare(f, params).ok


def test_it_works_on_the_paths_of_a_simulation():
    @aad.adapt
    def price(spot, vol):
        def path(z):
            level = np.zeros(2)
            level[0] = spot
            level[1] = level[0] * math.exp(vol * z[0] - vol * vol / 2)
            return max(level[1] - 95, 0)

        return aad.expectation(path, normals=1, paths=20_000, threads=1)

    risk = aad.greeks(price, {"spot": 100.0, "vol": 0.3})
    assert abs(risk.greeks["spot"] - DELTA) < 4 * risk.stderr["spot"] < 0.03


def test_it_needs_no_source():
    cell = {}
    exec("from math import exp as e\nclass C:\n def __call__(s, x): return e(x)\nf = C()", cell)
    assert slope(cell["f"], 0.5) == pytest.approx(math.exp(0.5))


def test_it_follows_another_package(tmp_path, monkeypatch):
    (tmp_path / "bond_maths").mkdir()
    (tmp_path / "bond_maths/__init__.py").write_text("from .rates import discount\n")
    source = "import math\ndef discount(r, t):\n    return math.exp(-r * t)\n"
    (tmp_path / "bond_maths/rates.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)

    def f(rate):
        return importlib.import_module("bond_maths").discount(rate, t=3)

    assert slope(f, 0.1) == pytest.approx(-3 * math.exp(-0.3))
    del sys.modules["bond_maths"], sys.modules["bond_maths.rates"]


def test_it_decorates_a_method_and_keeps_the_name():
    class Bond:
        @aad.adapt
        def price(self, rate):
            """Doc."""
            return math.exp(-rate)

    assert aad.grad(Bond().price)(0.0) == -1
    assert (Bond.price.__name__, Bond.price.__doc__) == ("price", "Doc.")
    assert aad.adapt(Bond.price) is Bond.price


@pytest.mark.parametrize(("f", "message"), [(3.0, "function"), (dict, "not the class dict")])
def test_it_takes_only_functions(f, message):
    with pytest.raises(TypeError, match=message):
        aad.adapt(f)


def test_the_original_and_other_threads_see_no_change():
    seen = []

    def meanwhile():
        seen.append((math.exp, np.zeros, float, type(np.zeros(1))))

    def f(x):
        thread = threading.Thread(target=meanwhile)
        thread.start()
        thread.join()
        return math.exp(x)

    code = f.__code__
    assert slope(f, 0.0) == 1
    assert seen == [(math.exp, np.zeros, float, np.ndarray)]
    assert f.__code__ is code
    with pytest.raises(aad.ConversionError, match="aad.adapt"):
        aad.grad(f)(0.0)


class Model:
    buffer = np.zeros(3)


def test_objects_that_outlive_the_call_hold_plain_numbers():
    model = Model()

    def f(x):
        model.vol, model.same = x, model.buffer
        model.buffer[1:] = x, 2 * x
        return model.buffer.sum() * model.vol

    assert slope(f, 2.0) == 12
    assert (type(model.vol), model.buffer.tolist()) == (float, [0, 2, 4])
    assert model.same is Model.buffer
    with pytest.raises(ValueError, match="math|positive"):
        slope(lambda x: math.log(-f(x)), 3.0)
    assert (type(model.vol), model.vol) == (float, 3)


def test_a_cache_neither_hides_derivatives_nor_keeps_them():
    state = {}

    @functools.cache
    def discount(t):
        return math.exp(-state["rate"] * t)

    def f(rate):
        state["rate"] = rate
        return discount(2) + discount(2)

    plain = f(0.1)
    assert slope(f, 0.1) == pytest.approx(-2 * plain)
    assert type(discount(2)) is float


def test_equal_inputs_do_not_share_a_cache_entry():
    def f(pair):
        seen, cached = {}, functools.cache(math.exp)
        by_text = sum(k * seen.setdefault(f"r={x:.6f}", x) for k, x in enumerate(pair, 1))
        return by_text + 10 * cached(pair[0]) + 20 * cached(pair[1])

    assert slope(f, [0.0, 0.0]) == [11, 22]


def test_a_dict_refuses_to_guess_between_equal_keys():
    def f(pair):
        table = {x: x * x for x in pair[:1]}
        return table.get(pair[1], 0.0) + table[pair[0]]

    assert slope(f, [3.0, 4.0]) == [6, 0]
    with pytest.raises(aad.UnsupportedError, match="recorded key"):
        slope(f, [3.0, 3.0])


def test_lists_stay_lists_by_every_method():
    f = aad.adapt(lambda zeros: sum(k * z for k, z in enumerate([0.0] + zeros * 2)))
    for method in ("adjoint", "bump"):
        greeks = aad.greeks(f, {"zeros": [0.03, 0.04]}, method).greeks
        assert greeks["zeros"] == pytest.approx([4, 6])
    assert aad.grad(lambda zeros: np.sum(zeros * 2))([1.0, 2.0]) == [
        2,
        2,
    ]


def test_a_dataclass_argument_may_use_math_as_it_is_made():
    @dataclasses.dataclass
    class Curve:
        rates: list
        spread: float

        def __post_init__(self):
            assert isinstance(self.spread, float)
            self.factors = np.zeros(2)
            self.factors[:] = [math.exp(-r - self.spread) for r in self.rates]

    found = slope(
        lambda curve: curve.factors @ [1, 2] + len(curve.rates * 2), Curve([0.0, 0.0], 0.0)
    )
    assert (found.rates, found.spread) == ([-1, -2], -3)


def test_a_number_read_back_from_text_is_reported():
    with pytest.warns(aad.LostDerivativeWarning, match="text"):
        slope(lambda x: float(f"{x:.4f}") * x, 2.0)


def test_vectorize_draws_what_the_plain_call_does():
    def f(x):
        generator = np.random.default_rng(0)
        return np.vectorize(lambda k: generator.normal(k, x))([1, 2]).sum()

    assert aad.value_and_grad(aad.adapt(f))(1.0) == pytest.approx((f(1.0), f(2.0) - f(1.0)))


def test_numbers_print_as_plain_ones(capsys):
    def f(x):
        print(x, f"{x} {x:.1f} {[x]}", "%.2f" % x, str(x))  # noqa: UP031
        return x

    slope(f, 0.25)
    assert capsys.readouterr().out == "0.25 0.25 0.2 [0.25] 0.25 0.25\n"


_VIEWS = [
    lambda a: a,
    lambda a: a.T,
    lambda a: a[::-1, 1:],
    lambda a: a[1],
    lambda a: a.reshape(-1, order="F")[2:],
    lambda a: a.real,
    lambda a: copy.copy(a),
]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from("CF"),
    st.sampled_from([float, complex]),
    st.lists(st.tuples(st.sampled_from(_VIEWS), st.booleans(), st.booleans()), max_size=5),
)
def test_every_view_of_a_float_array_sees_every_write(order, dtype, writes):
    def f(x):
        a = np.arange(12.0).reshape(3, 4).astype(dtype, order=order)
        early = [view(a) for view, _, _ in writes]
        for k, (view, is_early, adds) in enumerate(writes):
            target = early[k] if is_early else view(a)
            if adds:
                target += (k + 1) * x
            else:
                target[-1] = x - k
        everything = np.concatenate([part.ravel() for part in (a, *early)]).real
        return everything @ np.cos(np.arange(len(everything))) + x

    value, derivative = aad.value_and_grad(aad.adapt(f))(0.5)
    assert (value, derivative) == pytest.approx((f(0.5), f(1.5) - f(0.5)))


def test_a_result_may_hold_arrays_that_were_written_to():
    @dataclasses.dataclass
    class Result:
        grid: np.ndarray

    def f(x):
        result, other = Result(np.zeros(2)), np.ones(1)
        result.grid[1] = other[0] = 3 * x
        return result, {"other": other}

    grid, other = aad.jacobian(aad.adapt(f))(1.0)
    assert (grid.grid.tolist(), other["other"].tolist()) == ([0, 3], [3])


def test_writing_into_an_unadapted_callers_array_is_reported():
    @aad.adapt
    def fill(out, x):
        out[0] = x

    def f(x):
        out = np.zeros(1)
        fill(out, x)
        return out.sum()

    with pytest.warns(aad.LostDerivativeWarning, match="adapt the caller"):
        aad.grad(f)(1.0)
    assert slope(f, 1.0) == 1


def test_tracebacks_and_warnings_keep_the_users_line():
    def f(x):
        np.log(np.zeros(1))
        return math.sqrt(x)

    first = f.__code__.co_firstlineno
    with (
        pytest.warns(RuntimeWarning) as heard,
        pytest.raises(ValueError, match="math|nonneg") as error,
    ):
        slope(f, -1.0)
    assert (heard[0].filename, heard[0].lineno) == (__file__, first + 1)
    frames = traceback.extract_tb(error.tb)
    assert (__file__, first + 2, "f") in [(x.filename, x.lineno, x.name) for x in frames]


def test_a_refusal_names_the_function_and_the_line_even_if_it_is_caught():
    def f(x):
        try:
            return json.dumps(x)
        except Exception:
            return 0.0

    line = f.__code__.co_firstlineno + 2
    with pytest.raises(aad.UnsupportedError, match=f"dumps.*test_mechanism.py, line {line}"):
        slope(f, 1.0)


def test_a_function_with_no_rule_still_takes_constants():
    def f(x):
        buffer = np.ones(3)
        buffer[0] = x
        return x * scipy.special.struve(1, buffer[1:]).sum()

    assert slope(f, 1.0) == pytest.approx(2 * scipy.special.struve(1, 1))


def test_a_count_that_is_differentiated_gets_advice():
    with pytest.raises(TypeError, match="wrt="):
        aad.greeks(aad.adapt(lambda x, n: sum(x for _ in range(n))), {"x": 1.0, "n": 3}, wrt=["n"])


def test_the_users_stand_in_is_taken_for_recorded_values_only():
    def compiled(x, power=1):
        return np.array(x).astype("float32").item() ** power

    @aad.stand_in(compiled)
    def written_out(x, power=1):
        return math.pow(x, power)

    with pytest.raises(ValueError, match="no attribute 'expp'"):
        aad.stand_in("math.expp")
    f = aad.adapt(lambda x: compiled(x, power=3))
    assert aad.grad(f)(0.1) == pytest.approx(0.03, rel=1e-14)
    assert f(0.1) == compiled(0.1, 3) != 0.1**3


def test_a_transform_inside_an_adapted_function_has_its_own_arrays():
    scratch = np.zeros(1)

    def inner(x):
        scratch[0] = x * x
        return scratch[0]

    assert aad.adapt(lambda: aad.grad(inner)(1.0) + aad.grad(inner)(3.0))() == 8


def test_a_recording_reruns_a_solver():
    recording = aad.record(aad.adapt(lambda c: brentq(lambda x: x * x - c, 0, 9)), 4.0)
    assert recording(9.0) == pytest.approx(3.0)


@pytest.mark.parametrize(
    "f", [lambda c: quad(lambda t: math.sin(c * t), 0, 1)[0], lambda c: np.arange(0.5, c).sum() * c]
)
def test_a_recording_does_not_rerun_steps_that_were_chosen_for_other_inputs(f):
    with pytest.raises(aad.BranchChangedError):
        aad.record(aad.adapt(f), 2.0)(200.0)


def test_importing_aad_loads_neither_the_machinery_nor_scipy():
    is_heavy = "'scipy' in m or '_adapt.stand_ins' in m"
    code = f"import aad, sys; print([m for m in sys.modules if {is_heavy}])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_a_float_array_may_be_both_input_and_output():
    def f(x):
        a = np.arange(4.0)
        np.multiply(a[::-1], x, out=a)
        return a @ [1, 10, 100, 1000]

    assert slope(f, 2.0) == 123
