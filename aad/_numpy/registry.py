"""Registering a rule for a NumPy function, and the options that all rules share."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from aad._types import Numeric
from aad._values.array import Array
from aad._values.engine import Engine, Value, engine_of
from aad._values.number import FUNCTIONS, conversion_error, unsupported

Rule = TypeVar("Rule", bound=Callable[..., Any])


def engine_for(*args: Numeric) -> Engine:
    """For rules, which NumPy calls only when some argument is ours."""
    engine = engine_of(args)
    if engine is None:
        raise TypeError("this argument must be a plain integer or option, not a recorded value")
    return engine


def check_dtype(dtype: Any) -> None:
    if dtype is not None and np.dtype(dtype) not in (np.float64, np.object_):
        raise conversion_error(f"A result of dtype {np.dtype(dtype)}")


def store(out: Any, result: Numeric, where: Numeric = True) -> Numeric:
    """Honours `out=`."""
    if out is None:
        return result
    if isinstance(out, np.ndarray):
        if isinstance(result, Value) and out.dtype != object:
            raise conversion_error("Writing a recorded value into a float array (+= or out=)")
        out[...] = result if where is True else np.where(where, result, out)
        return out
    if not isinstance(out, Array):
        raise TypeError(f"out must be an array, not {out!r}")
    return out._take_result(result if where is True else np.where(where, result, out))


def implements(*names: str) -> Callable[[Rule], Rule]:
    """Makes a function the rule for np.<name>, where this version of NumPy has that name.

    `out=` and `dtype=` are handled here unless the rule names them itself.
    """

    def register(rule: Rule) -> Rule:
        signature = inspect.signature(rule)

        def call(*args: Any, **kwargs: Any) -> Any:
            out = None if "out" in signature.parameters else kwargs.pop("out", None)
            if "dtype" not in signature.parameters:
                check_dtype(kwargs.pop("dtype", None))
            try:
                return store(out, rule(*args, **kwargs))
            except TypeError:
                try:
                    signature.bind(*args, **kwargs)
                except TypeError as error:
                    raise unsupported(f"numpy.{names[0]} with these options ({error})") from None
                raise

        for name in names:
            module, _, last = name.rpartition(".")
            if function := vars(np.linalg if module else np).get(last):
                FUNCTIONS[function] = call
        return rule

    return register
