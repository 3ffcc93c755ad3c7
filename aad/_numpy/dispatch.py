"""Where NumPy's functions and ufuncs arrive, and what happens first to unusual operands."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from aad._hooks import HOOKS
from aad._numpy import ties, ufuncs
from aad._numpy.registry import TRY_ADAPT
from aad._pandas.labels import is_from_pandas
from aad._pandas.recorded import frames
from aad._types import Numeric
from aad._values.complex import ComplexScalar, complex_engine, is_complex
from aad._values.engine import NUMBERS, Engine, Value, doubt, engine_of, large
from aad._values.number import FUNCTIONS, Number
from aad._values.real import QUICK_OPS, Real, RealArray, binary
from aad._values.refusals import unsupported

_INERT = NUMBERS | {str, type(None), range, slice, type, Real, RealArray}
#: On scalars, these need nothing but one node.
_ONE_NODE = {getattr(np, op): op for op in QUICK_OPS if isinstance(vars(np).get(op), np.ufunc)}


def _all_ordinary(operands: Iterable[Any]) -> bool:
    """Whether these are real numbers, ours or in plain ndarrays, and options."""
    for x in operands:
        if type(x) in _INERT:
            continue
        if isinstance(x, Number):
            ordinary = x._is_real
        elif type(x) is np.ndarray:
            ordinary = x.dtype.kind not in "cO"
        elif isinstance(x, list | tuple):
            ordinary = _INERT.issuperset(map(type, x)) or _all_ordinary(x)
        else:
            ordinary = False
        if not ordinary:
            return False
    return True


def _any_from_pandas(operands: Iterable[Any]) -> bool:
    return any(
        _any_from_pandas(x) if type(x) in (list, tuple) else is_from_pandas(x) for x in operands
    )


def _check_subclass(x: Any, name: str) -> None:
    if isinstance(x, np.matrix):
        advice = "Its * is a matrix product. Use np.asarray(m), and @ for products"
        raise unsupported(f"{name} of a recorded value and an np.matrix", advice)
    if isinstance(x, np.ma.MaskedArray):
        if np.ma.is_masked(x):
            raise unsupported(f"{name} of a masked array", "Use .filled(), or index with the mask")
        doubt("a masked array met a recorded value")


def _admitted(x: Any, engine: Engine, name: str) -> Any:
    """An operand as rules expect it. Plain complex numbers become the engine's constants."""
    if isinstance(x, Value):
        return x
    if type(x) in (list, tuple):
        return type(x)(_admitted(item, engine, name) for item in x)
    _check_subclass(x, name)
    if not is_complex(x):
        return x
    engine = complex_engine(engine)
    return engine.wrap(engine.cells(x))


def _all_admitted(args: Any, kwargs: dict[str, Any], name: str) -> tuple[Any, dict[str, Any]]:
    engine = engine_of([*args, *kwargs.values()])
    if engine is None:
        return args, kwargs
    options = {key: x if key == "out" else _admitted(x, engine, name) for key, x in kwargs.items()}
    return _admitted(args, engine, name), options


def _call_ufunc(ufunc: np.ufunc, method: str, inputs: Any, kwargs: dict[str, Any]) -> Numeric:
    x, op = inputs[0], _ONE_NODE.get(ufunc) if method == "__call__" and not kwargs else None
    if type(x) is Real and op and not x._engine.watch_kinks:
        if len(inputs) == 1:
            return x._unary(op)
        if type(inputs[1]) is Real or type(inputs[1]) in NUMBERS:
            return (ties.extreme if op in ties.OPERATIONS else binary)(op, x, inputs[1])
    elif op and type(x) in NUMBERS and type(y := inputs[-1]) is Real and not y._engine.watch_kinks:
        return (ties.extreme if op in ties.OPERATIONS else binary)(op, x, y)
    elif op and getattr(x, "_is_large", False):
        may_tie = op in ties.OPERATIONS and x._engine.notes_ties and not ties.is_left_waiting(x)
        result = None if may_tie else large().quickly(x._engine, op, inputs)
        if result is not None:
            return result
    elif op and type(x) is ComplexScalar and len(inputs) == 1:
        return x._unary(op)
    if _all_ordinary(inputs):
        return ufuncs.call(ufunc, method, inputs, kwargs, all_real=True)
    if any(map(is_from_pandas, inputs)):
        return frames().call_ufunc(ufunc, method, inputs, kwargs)
    for operand in inputs:
        _check_subclass(operand, ufunc.__name__)
    if method == "at":  # its first input is written to
        inputs = inputs[0], *_all_admitted(inputs, {}, ufunc.__name__)[0][1:]
    elif method != "__call__":
        inputs, kwargs = _all_admitted(inputs, kwargs, ufunc.__name__)
    if (
        len(inputs) == 2
        and any(isinstance(x, complex) for x in inputs)
        and Real in map(type, inputs)
    ):
        # This may be one turn of NumPy's loop over an object array, whose .imag it takes to be 0.
        doubt("recorded complex numbers may have been kept in a NumPy array of objects")
    return ufuncs.call(ufunc, method, inputs, kwargs, not any(map(is_complex, inputs)))


def all_rules() -> dict[Any, Any]:
    """With the rarer ones, which `import aad` does not wait for."""
    from aad._numpy import decompositions, fourier, missing, picking, polynomials  # noqa: F401

    return FUNCTIONS


def _call_function(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    rule = FUNCTIONS.get(function) or all_rules().get(function)
    if rule is None:
        raise unsupported(f"{function.__module__}.{function.__name__}", TRY_ADAPT)
    if not (_all_ordinary(args) and (not kwargs or _all_ordinary(kwargs.values()))):
        if _any_from_pandas([*args, *kwargs.values()]):
            return frames().call_function(function, args, kwargs)
        args, kwargs = _all_admitted(args, kwargs, function.__name__)
    return rule(*args, **kwargs)


def _large_operations() -> Any:
    from aad._arrays import operations  # here, so that `import aad` does not wait for them

    return operations


def _as_column(result: Numeric) -> Any:
    return frames().as_column(result)


HOOKS.update(ufunc=_call_ufunc, function=_call_function, column=_as_column, large=_large_operations)
