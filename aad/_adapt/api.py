"""The public functions. The machinery is imported on first use, so `import aad` does not pay."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from aad import _checks as checks
from aad._errors import UnsupportedError
from aad._hooks import HOOKS

Function = TypeVar("Function", bound=Callable[..., Any])

_NEWEST_PYTHON = 3, 14


def adapt(f: Callable[..., Any]) -> Callable[..., Any]:
    """`f`, made to run on recorded values with its source unchanged. It also works as a decorator.

    The new function may use `math`, `float`, `scipy.stats`, SciPy's solvers and interpolators, and
    may write into arrays from `np.zeros`. So may every helper, method and callback that it calls.
    On plain numbers it gives the result of `f`. Nothing changes for `f` itself.

    If `f` stores recorded values in an object or an array that outlives the call, that holds plain
    numbers once the derivatives have been taken. A DataFrame or a sparse matrix keeps what it held
    before. An `lru_cache` is set aside for the length of the call.

    Args:
        f: Your pricer, or the outermost function of it. It remains as the result's `__wrapped__`.
    """
    checks.function("f", f)
    if isinstance(f, type):
        raise TypeError(
            f"f must be a function, not the class {f.__name__}. Adapt the function that uses the "
            "class, and its methods are followed from there"
        )
    if sys.implementation.name != "cpython" or sys.version_info[:2] > _NEWEST_PYTHON:
        newest = ".".join(map(str, _NEWEST_PYTHON))
        raise UnsupportedError(f"aad.adapt needs CPython 3.10 to {newest}, not {sys.version}")
    if getattr(f, "_aad_adapted", None) == f:
        return f

    @functools.wraps(f, updated=())
    def adapted(*args: Any, **kwargs: Any) -> Any:
        from aad._adapt.running import run

        return run(f, args, kwargs, caller=sys._getframe(1))

    vars(adapted)["_aad_adapted"] = adapted
    return adapted


HOOKS["adapt"] = adapt


def stand_in(original: Callable[..., Any] | str) -> Callable[[Function], Function]:
    """A decorator: adapted code calls this function in place of `original` on recorded values.

    The stand-in takes the same arguments, and is itself adapted. Calls on plain numbers still go to
    `original`. A stand-in replaces any that aad has for the same function.

    Args:
        original: A function, a class, a method, or a dotted name such as "scipy.special.i0".
    """
    if isinstance(original, str):
        import pkgutil

        try:
            original = pkgutil.resolve_name(original)
        except (ImportError, AttributeError) as error:
            raise ValueError(f"original must name a function, but {error}") from None
    checks.function("original", original)

    def register(replacement: Function) -> Function:
        from aad._adapt.running import add_stand_in

        checks.function("the stand-in", replacement)
        add_stand_in(original, replacement)
        return replacement

    return register
