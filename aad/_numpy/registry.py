"""Registering a rule for a NumPy function, and the options that all rules share."""

import inspect
from collections.abc import Callable
from functools import cached_property, reduce
from inspect import Parameter
from typing import Any, TypeVar

import numpy as np

from aad._types import Numeric
from aad._values.array import Array
from aad._values.complex import complex_engine, is_complex
from aad._values.engine import Engine, Value, engine_of
from aad._values.layout import laid_out_like
from aad._values.number import FUNCTIONS
from aad._values.refusals import conversion_error, unsupported

Rule = TypeVar("Rule", bound=Callable[..., Any])

TRY_ADAPT = (
    "aad.adapt(f) differentiates most such calls. Otherwise write it with supported functions, "
    "give it a rule with aad.custom_adjoint, or apply it to .value if it should count as a constant"
)

#: These change no number: they say which casts to refuse, or what may be overwritten or subclassed.
_HARMLESS = {"casting", "subok", "overwrite_input", "device"}
_LEFT_OUT = getattr(np, "_NoValue")  # noqa: B009  # NumPy's default for "not given"


def engine_for(*args: Numeric) -> Engine:
    """For rules, which NumPy calls only when some argument is ours."""
    engine = engine_of(args)
    if engine is None:
        raise TypeError("this argument must be a plain integer or option, not a recorded value")
    # A solver's own tape outranks the complex values that its function closes over.
    return complex_engine(engine) if engine.rank and is_complex(args) else engine


def cast(result: Numeric, dtype: Any) -> Numeric:
    """Honours `dtype=`."""
    if dtype is None or np.dtype(dtype) == np.object_:
        return result
    if np.dtype(dtype) not in (np.float64, np.complex128):
        raise conversion_error(f"A result of dtype {np.dtype(dtype)}")
    return result.astype(dtype, copy=False)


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


def numpy_function(name: str) -> Any:
    """None if this version of NumPy lacks it."""
    *modules, last = name.split(".")
    return vars(reduce(getattr, modules, np)).get(last)


class Binding:
    """Calls a rule with the arguments of a NumPy call, however that call spelled them.

    NumPy's own signature says what each argument is. The rule gets the required ones by position
    and the options by name. An option that it does not name is refused, unless it has its default.
    """

    def __init__(self, name: str, rule: Callable[..., Any], keeps_layout: bool) -> None:
        self.name, self.rule, self.keeps_layout = name, rule, keeps_layout

    @cached_property
    def _ours(self) -> dict[str, Parameter]:
        return dict(inspect.signature(self.rule).parameters)

    @cached_property
    def _theirs(self) -> dict[str, Parameter]:
        try:
            return dict(inspect.signature(numpy_function(self.name)).parameters)
        except ValueError:  # a C function of an older NumPy, whose rule has its signature
            return self._ours

    @cached_property
    def _required(self) -> int:
        """So many arguments by position, and no others, need no binding."""
        kinds = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD
        return sum(p.default is p.empty and p.kind in kinds for p in self._theirs.values())

    def _bound(self, args: Any, kwargs: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        if not kwargs and len(args) == self._required:
            return args, {}
        required: list[Any] = []
        options = dict(kwargs)
        for k, (name, parameter) in enumerate(self._theirs.items()):
            if parameter.kind is Parameter.VAR_POSITIONAL:
                return [*required, *args[k:]], options
            is_option = parameter.default is not Parameter.empty
            if k < len(args) and is_option and parameter.kind is not Parameter.POSITIONAL_ONLY:
                options[name] = args[k]
            elif k < len(args):
                required.append(args[k])
            elif not is_option and name in options:
                required.append(options.pop(name))
        return required, options

    def _takes(self, name: str, value: Any) -> bool:
        if value is _LEFT_OUT:
            return False
        if name in self._ours:
            return True
        default = self._theirs[name].default if name in self._theirs else Parameter.empty
        if name in _HARMLESS or (type(value) is type(default) and value == default):
            return False
        if any(p.kind is Parameter.VAR_KEYWORD for p in self._ours.values()):
            return True
        raise unsupported(f"numpy.{self.name} with {name}=", TRY_ADAPT)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        required, options = self._bound(args, kwargs)
        out = dtype = None
        if options:
            out = None if "out" in self._ours else options.pop("out", None)
            dtype = None if "dtype" in self._ours else options.pop("dtype", None)
            options = {name: value for name, value in options.items() if self._takes(name, value)}
        result = cast(self.rule(*required, **options), dtype)
        if not self.keeps_layout:  # np.linalg always gives rows first
            result = laid_out_like(result, () if self.name.startswith("linalg.") else required)
        return store(out, result)


def implements(*names: str, keeps_layout: bool = False) -> Callable[[Rule], Rule]:
    """Makes a function the rule for np.<name>, where this version of NumPy has that name.

    `out=` and `dtype=` are handled here unless the rule names them itself. So is the order of the
    result in memory, unless the rule `keeps_layout`, as one that returns a view must.
    """

    def register(rule: Rule) -> Rule:
        for name in names:
            if function := numpy_function(name):
                FUNCTIONS[function] = Binding(name, rule, keeps_layout)
        return rule

    return register
