"""Which functions are the user's own, and their rewritten twins."""

import os
import sys
import sysconfig
import weakref
from collections.abc import Callable
from functools import lru_cache
from types import CodeType, FrameType, FunctionType
from typing import Any

import numpy as np

from aad._adapt.bytecode.rewriting import Filter, is_rewritten, rewritten

#: Filled by the modules that define them.
FILTERS: dict[str, Filter] = {}

#: Packages that get stand-ins, or that handle recorded values themselves.
_LIBRARIES = frozenset({"numpy", "scipy", "pandas", "matplotlib", "numba"})
#: Plain Python within the libraries, which is followed as the user's is.
_FOLLOWED = (
    "copy", "dataclasses", "functools", "random", "statistics", "numpy.polynomial",
)  # fmt: skip

_PROJECT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
_OUR_PACKAGES = "aad", "pricers", "calibration"
_OURS = tuple(os.path.join(_PROJECT, name, "") for name in _OUR_PACKAGES)
_STANDARD = os.path.dirname(os.__file__), sysconfig.get_path("platstdlib"), "<"

_twins: dict[int, CodeType] = {}


def _is_plain_library(module: str) -> bool:
    return any(f"{module}.".startswith(f"{name}.") for name in _FOLLOWED)


@lru_cache(maxsize=4096)
def _is_followed(module: Any, file: str | None) -> bool:
    """The file tells a user's `calibration.py` or `calendar.py` from its namesake."""
    if not isinstance(module, str):
        return True
    if _is_plain_library(module):
        return True
    package = module.partition(".")[0]
    if package in sys.stdlib_module_names:
        return file is not None and not file.startswith(_STANDARD)
    return package not in _LIBRARIES and not (file or "").startswith(_OURS)


def is_followed(function: Any) -> bool:
    if type(function) is not FunctionType:
        return False
    names = function.__globals__
    return _is_followed(names.get("__name__"), names.get("__file__", function.__code__.co_filename))


def is_users_frame(frame: FrameType) -> bool:
    module = frame.f_globals.get("__name__")
    file = frame.f_globals.get("__file__", frame.f_code.co_filename)
    return _is_followed(module, file) and not _is_plain_library(str(module))


def package_of(function: Any) -> str:
    """Of a function that is not followed."""
    if isinstance(function, np.ufunc):
        return "numpy"
    if type(function).__name__ == "fortran":  # as LAPACK's routines are, which name no module
        return "scipy"
    owner = getattr(function, "__objclass__", function)
    module = getattr(owner, "__module__", None) or type(function).__module__
    return str(module).partition(".")[0]


def is_ours(package: str) -> bool:
    return package in _OUR_PACKAGES


def _is_followed_class(kind: type) -> bool:
    if not kind.__flags__ & (1 << 9) or kind is np.ndarray:  # not made by a class statement
        return False
    module = kind.__module__  # "builtins" for a class that `exec` made with no module
    file = getattr(sys.modules.get(module), "__file__", None)
    return module == "builtins" or _is_followed(module, file)


is_followed_class: Callable[[type], bool] = lru_cache(maxsize=1024)(_is_followed_class)


def twin(function: FunctionType) -> FunctionType:
    """The function with rewritten code. It shares the original's globals and closure."""
    code = function.__code__
    if is_rewritten(code):
        return function
    new = _twins.get(id(code))
    if new is None:
        new = _twins[id(code)] = rewritten(code, FILTERS)
        weakref.finalize(code, _twins.pop, id(code), None)
    made = FunctionType(
        new, function.__globals__, None, function.__defaults__, function.__closure__
    )
    made.__kwdefaults__ = function.__kwdefaults__
    return made


def class_attribute(kind: type, name: str, after: type | None = None) -> Any:
    """As the class holds it, with no descriptor run. `after` skips classes as super() does."""
    order = kind.__mro__
    for base in order[order.index(after) + 1 :] if after else order:
        if name in base.__dict__:
            return base.__dict__[name]
    return None
