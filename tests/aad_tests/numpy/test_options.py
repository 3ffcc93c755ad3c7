"""Every function of the table, with any of its options, spelled in any way.

The result must be NumPy's, or a refusal. The signatures come from NumPy, so a new rule or a new
option has to be given values here.
"""

import inspect
import warnings
from functools import partial
from inspect import Parameter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import aad
from aad._numpy.dispatch import all_rules
from aad._values.number import Number

FUNCTIONS = all_rules()
RANDOM = np.random.default_rng(8)
A, B = RANDOM.uniform(0.5, 2, (2, 3, 3)) + 3 * np.eye(3)
V, W, KNOTS = np.array([1.5, -0.4, 2.5]), np.array([0.7, 2.0, 1.1]), np.array([0.0, 1.0, 3.0])
MASK = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0]], bool)
GAPS = np.where(MASK, A, np.nan)

# The required arguments, where they are not one matrix for each. Float arrays get recorded.
REQUIRED = {
    "concatenate stack vstack hstack dstack column_stack block multi_dot": [[A, B]],
    "reshape resize": [A, (1, 9)],
    "broadcast_to": [V, (2, 3)],
    "swapaxes moveaxis": [A, 0, 1],
    "rollaxis expand_dims roll tile repeat delete partition argpartition matrix_power": [A, 1],
    "split array_split hsplit vsplit": [A, 3],
    "dsplit": [A[None], 3],
    "take": [A, [2, 0]],
    "take_along_axis": [A, MASK * 1, 1],
    "put_along_axis": [A, np.array([[0], [2], [1]]), 7.0, 1],
    "sliding_window_view": [V, 2],
    "pad": [A, 1],
    "insert": [A, 1, V],
    "put": [A, [0, 4], V],
    "putmask place": [A, MASK, V],
    "fill_diagonal full_like": [A, 1.0],
    "where": [MASK, A, B],
    "select": [[MASK], [A]],
    "compress extract": [MASK[0], A],
    "choose": [MASK * 1, [A, B]],
    "piecewise": [A, [MASK], [np.exp, 1]],
    "apply_along_axis": [np.cumsum, 0, A],
    "bincount": [np.array([0, 2, 2])],
    "astype": [A, float],
    "clip": [A, 1.0, B],
    "quantile percentile": [A, [0.3, 0.75]],
    "nanquantile nanpercentile": [GAPS, [0.3, 0.75]],
    "nansum nanprod nancumsum nancumprod nanmean nanvar nanstd nanmax nanmin nanmedian": [GAPS],
    "nanargmax nanargmin nan_to_num": [GAPS],
    "interp": [V, KNOTS, W],
    "searchsorted": [KNOTS, V],
    "digitize": [V, KNOTS],
    "linspace logspace geomspace": [W, 3 * W],
    "convolve correlate polyadd polysub polymul polyval": [V, W[:2]],
    "vander roots poly polyder polyint trim_zeros": [V],
    "polyfit": [V, W, 1],
    "einsum": ["ij,kj", A, B],
    "result_type atleast_1d atleast_2d atleast_3d": [A],
    "broadcast_arrays meshgrid": [V, W],
    "gradient": [A],
}
REQUIRED = {name: args for names, args in REQUIRED.items() for name in names.split()}

FLAGS = """keepdims subok endpoint retstep rowvar bias returned upper full increasing wrap deg
equal_nan stable hermitian full_matrices compute_uv invert include_initial overwrite_input sparse
optimize return_index return_inverse return_counts assume_unique sorted writeable copy cov"""
OPTIONS = {name: [True, False] for name in FLAGS.split()} | {
    "axis": [0, 1, -1, None, (0, 1)],
    "axes": [(1, 0), 1],
    "axis1": [0, 1],
    "axis2": [1, 0],
    "dtype": [float, complex, np.float32, int],
    "order": list("CFAK"),
    "out": [None, "made"],
    "where": [MASK],
    "initial": [10.0],
    "ddof": [1],
    "correction": [1],
    "mean": [np.ones((1, 1))],
    "weights": [W, B],
    "fweights": [[1, 2, 1]],
    "aweights": [W],
    "w": [W],
    "y": [B],
    "x": [KNOTS, B],
    "dx": [0.5, B[:1, :1]],
    "n": [2, 4],
    "N": [2],
    "m": [2],
    "k": [1, -1],
    "s": [(2, 4)],
    "num": [1, 3],
    "offset": [1],
    "start": [1],
    "decimals": [1, -1],
    "shape": [(3, 2)],
    "minlength": [5],
    "edge_order": [2],
    "prepend": [0.5],
    "append": [B],
    "to_begin": [V],
    "to_end": [2.0],
    "default": [B],
    "left": [5.0],
    "right": [True],
    "period": [2.0],
    "base": [2.0],
    "min": [1.0],
    "max": [B],
    "nan": [2.0],
    "posinf": [9.0],
    "neginf": [-9.0],
    "rtol": [0.5],
    "atol": [0.5],
    "tol": [3.0],
    "rcond": [0.6, None],
    "ord": [1, -1, 2, -2, 3, 0, np.inf, "fro", "nuc"],
    "p": [1, -2],
    "norm": ["ortho", "forward"],
    "mode": ["wrap", "clip", "same", "full", "valid", "edge", "mean", "r", "complete"],
    "method": ["lower", "nearest", "midpoint", "hazen", "inverted_cdf"],
    "interpolation": ["lower"],
    "kind": ["stable"],
    "side": ["right"],
    "sorter": [np.arange(3)],
    "UPLO": ["U"],
    "trim": ["f"],
    "indexing": ["ij"],
    "casting": ["unsafe"],
    "device": ["cpu"],
    "max_work": [-1],
    "axisa": [0],
    "axisb": [0],
    "axisc": [0],
}
NO_VALUES = {"array2string", "array_str", "empty_like", "partition"}  # NumPy leaves them open


def parameters_of(function):
    try:
        return inspect.signature(function).parameters
    except ValueError:  # NumPy 1's C functions
        return inspect.signature(FUNCTIONS[function].rule).parameters


def copied(x, make):
    if isinstance(x, list):
        return [copied(item, make) for item in x]
    return make(x.copy("K")) if isinstance(x, np.ndarray) and x.dtype.kind in "fc" else x


def assert_same(found, expected):
    if isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif expected is None or isinstance(expected, np.dtype):
        assert found == expected
    else:
        found = found.value if isinstance(found, Number) else found
        assert np.shape(found) == np.shape(expected)
        assert np.iscomplexobj(found) == np.iscomplexobj(expected)
        assert_allclose(found, expected, rtol=1e-10, atol=1e-12)


def draw_call(data, function):
    """The positional and the keyword arguments."""
    parameters = [p for p in parameters_of(function).values() if p.kind != Parameter.VAR_KEYWORD]
    needed = [p for p in parameters if p.default is Parameter.empty]
    required = REQUIRED.get(function.__name__, [A, B][: len(needed)])
    if any(p.kind == Parameter.VAR_POSITIONAL for p in parameters):
        args, values = list(required), {}
        parameters = [p for p in parameters if p.kind == Parameter.KEYWORD_ONLY]
    else:
        args, values = [], dict(zip((p.name for p in parameters), required, strict=False))
    if options := [p.name for p in parameters if p.name not in values]:
        assert set(options) <= set(OPTIONS)
        if function is np.fft.ifft2:  # NumPy ignores its out=
            options = [name for name in options if name != "out"]
        for name in data.draw(st.lists(st.sampled_from(options), max_size=3, unique=True)):
            values[name] = data.draw(st.sampled_from(OPTIONS[name]), name)
    by_position = data.draw(st.integers(0, len(parameters)), "by position")
    for k, p in enumerate(parameters):
        if p.kind == p.POSITIONAL_ONLY or (k < by_position and p.kind != p.KEYWORD_ONLY):
            if p.name not in values and p.default is None and not values:
                break
            args.append(values.pop(p.name, p.default))
    return args, values


@pytest.mark.parametrize(
    "function",
    [f for f in FUNCTIONS if f.__name__ not in NO_VALUES],
    ids=lambda f: FUNCTIONS[f].name,
)
@settings(max_examples=10, deadline=None, derandomize=True)
@given(data=st.data())
def test_any_spelling_gives_numpy_s_result_or_a_refusal(function, data):
    args, options = draw_call(data, function)

    def call(make, out):
        def prepared(x):
            return copied(out if isinstance(x, str) and x == "made" else x, make)

        given, named = [*map(prepared, args)], {name: prepared(x) for name, x in options.items()}
        result = function(*given, **named)
        written = [x for x in (*given, *named.values()) if isinstance(x, np.ndarray | Number)]
        return result, [] if "overwrite_input" in parameters_of(function) else written

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = call(lambda x: x, None)[0]
            out = np.zeros_like(result) if np.ndim(result) else None
        except (TypeError, ValueError, IndexError):
            out = None
        try:
            expected = call(lambda x: x, out)
        except (TypeError, ValueError, IndexError):
            return  # NumPy itself does not take this combination
        try:
            found = call(partial(aad.array, like=aad.Tape().input(0.0)), out)
        except (aad.UnsupportedError, aad.ConversionError):
            assert len(args) + len(options) > len(REQUIRED.get(function.__name__, [A]))
            return
    assert_same(found, expected)


@pytest.mark.parametrize(
    "code",
    [
        "np.subtract.reduce(a, axis=1, where=MASK, initial=10.0)",
        "np.divide.reduce(a, 0, None, None, True, 2.0, MASK)",
        "np.add.reduce(array=a, axis=None, dtype=complex)",
        "np.maximum.accumulate(a, -1)",
        "np.multiply(a, 2, a, where=MASK)",
        "np.power(-a, 0.5, dtype=complex)",
        "np.trapezoid(a[:2], dx=V[None], axis=0) if hasattr(np, 'trapezoid') else a",
        "np.median(a[0] + [0, 0, np.inf])",
        "np.pad(a, pad_width=1, constant_values=a[0, 0])",
        "np.partition(a, kth=1, axis=0)[1]",
        "a.sum(0, None, None, True)",
        "a.std(1, None, None, 1)",
    ],
)
def test_ufunc_methods_and_other_options(code):
    assert_same(
        eval(code, globals() | {"a": aad.Tape().input(A)}), eval(code, globals() | {"a": +A})
    )


LAYOUTS = """np.exp(a); -a; a * 2; a + a; a * V; a + B; B.T * a; np.maximum(a, 1); np.clip(a, 1, 2)
np.cumsum(a, 0); np.cumsum(a, 1); np.diff(a); np.diff(a, axis=0); np.sort(a, 0); np.pad(a, 1)
np.ones_like(a, order='C'); np.full_like(a, 2, order='F'); np.copy(a); a.copy(); a.astype(float)
np.where(a > 1, a, 0); np.concatenate([a, a]); a @ a; np.dot(a, a); np.add(a, 1, order='F')
np.round(a, 1) + a; np.linalg.inv(a); np.linalg.cholesky(a); (a[..., None] * V).sum(2)
np.outer(a[0], V); np.stack([a, a]).mean(0); a[::-1] * 2; np.nan_to_num(a); np.exp(a * 1j)
np.zeros_like(a) + V"""


@pytest.mark.parametrize("code", LAYOUTS.replace("\n", ";").split(";"))
@pytest.mark.parametrize("order", "CF")
def test_order_in_memory(code, order):
    def f(a):
        y = eval(code.strip(), globals() | {"a": a})
        by_memory = y.ravel("K").copy(), y.flatten("A")
        y.reshape(-1)[0] = 77.0  # which is a write to y only if y is rows first
        return np.concatenate([*by_memory, y.ravel()]).real

    assert_allclose(aad.vjp(f, A.copy(order))[0], f(A.copy(order)), rtol=1e-12)


def test_a_snapshot_follows_later_writes_and_takes_none():
    def f(x):
        y = 2 * x
        same, own = np.asarray(y[::-1])[1:], np.array(y)
        y[0] = y[1]
        np.put(y, 1, x[2] ** 2)
        y *= x
        return same @ [1, 10] + own @ V

    value, gradient = aad.value_and_grad(f)(V)
    assert_allclose(value, f(V))
    assert_allclose(gradient, [20 * V[1], 20 * V[0] + V[2] ** 2, 2 * V[1] * V[2]] + 2 * V)
    with pytest.raises(ValueError, match="read-only"):
        np.asarray(aad.Tape().input(V))[0] = 1.0


@pytest.mark.parametrize("code", ["x[0] * m", "m * x[0]", "x @ m", "x * m", "np.append(x, m)"])
def test_matrices_and_masked_arrays_are_refused(code):
    x = aad.Tape().input(V)
    with pytest.raises(aad.UnsupportedError, match="np.matrix"):
        eval(code, {"x": x, "m": A.view(np.matrix), "np": np})
    if not code.startswith("m"):
        with pytest.raises(aad.UnsupportedError, match="masked"):
            eval(code, {"x": x, "m": np.ma.array(A, mask=MASK), "np": np})


def test_a_masked_array_on_the_left_keeps_its_mask():
    masked = np.ma.array(V, mask=[0, 1, 0])
    assert_array_equal(aad.grad(lambda x: (masked * x).sum())(W), [V[0], 0, V[2]])
