"""The operators and methods of every differentiable number, scalar or array."""

import numbers
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from aad._binding.library import ARITY, FORMULAS
from aad._errors import PathDependenceError
from aad._hooks import HOOKS
from aad._types import Numeric
from aad._values.engine import NUMBERS, Value, doubt, elementwise, large
from aad._values.layout import laid_out_like, note_order
from aad._values.refusals import conversion_error as conversion_error
from aad._values.refusals import unsupported as unsupported

#: Filled by aad._numpy: the rule for each NumPy function.
FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}

Operator = Callable[[Any, Any], Any]

#: Where pandas does `series *= x` on the Series' own array.
_PANDAS_ARITHMETIC = "_evaluate_standard"


def _is_operand(x: Any) -> bool:
    """Anything else gets its own turn, as does a type that sets __array_ufunc__ to None."""
    if isinstance(x, Value | numbers.Number | list | tuple):
        return True
    return hasattr(x, "__array__") and getattr(x, "__array_ufunc__", True) is not None


def operator_for(op: str, reflected: bool = False) -> Operator:
    ufunc, is_simple = getattr(np, op), op not in ("matmul", "power")
    is_arithmetic = op in ("add", "subtract", "multiply", "divide")

    def method(self: Any, other: Any) -> Any:
        operands = (other, self) if reflected else (self, other)
        may_be_large = is_arithmetic and self._engine.arrays is not None
        if may_be_large and (result := large().quickly(self._engine, op, operands)) is not None:
            return result
        if type(other) is np.ndarray:
            is_real = other.dtype.kind == "f"
        else:
            is_real = type(other) in NUMBERS or (isinstance(other, Number) and other._is_real)
        if is_real and self._is_real and is_simple:
            return laid_out_like(elementwise(op, *operands), operands)
        if not _is_operand(other):
            return NotImplemented
        return HOOKS["ufunc"](ufunc, "__call__", operands, {})

    return method


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, *args: Any, **kwargs: Any) -> Any:
        return function(self, *args, **kwargs)

    method.__doc__ = f"The same as np.{function.__name__}(self, ...)."
    return method


class Number(Value):
    __slots__ = ()
    __hash__ = None  # type: ignore[assignment]  # a cache keyed on values would mix up derivatives
    _is_real = True

    @property
    def __pandas_priority__(self) -> int:
        """So that series * x is ours to handle. pandas' `*=` cannot pass the turn to us."""
        caller = sys._getframe(1).f_back
        return 0 if caller and caller.f_code.co_name == "_inplace_method" else 5000

    @property
    def _typ(self) -> NoReturn:
        """pandas asks this of its operands. A column that it makes of recorded values holds
        objects, which it leaves out where it wants numbers only."""
        doubt("a recorded value was handed to pandas")
        raise AttributeError("_typ")

    @property
    def shape(self) -> tuple[int, ...]:
        return self._cells.shape

    @property
    def ndim(self) -> int:
        return self._cells.ndim

    @property
    def size(self) -> int:
        return self._cells.size

    @property
    def value(self) -> Any:
        """The plain float or array, without derivatives."""
        values = self._engine.read(self._cells)
        return values if values.ndim else float(values)

    def _shown(self) -> str:
        try:
            return np.array2string(self._engine.peek(self._cells), separator=", ")
        except PathDependenceError:
            return f"<path-dependent, shape {self.shape}>"
        except ValueError:
            return "<cleared>"

    def __repr__(self) -> str:
        doubt("a recorded value was turned into text")
        return f"{type(self).__name__}({self._shown()})"

    def __float__(self) -> NoReturn:
        raise conversion_error(f"Turning a {type(self).__name__} into a float")

    def __reduce__(self) -> NoReturn:
        raise conversion_error(f"Pickling a {type(self).__name__}")

    def __bool__(self) -> bool:
        if self._engine.is_random(self._cells):
            raise PathDependenceError(
                "`if`, `while`, `and`, `or`, max() and min() need one answer, but this value "
                "differs from path to path. Use aad.where(condition, a, b), aad.maximum or "
                "aad.minimum, and & or | between conditions"
            )
        return bool(self != 0)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        try:
            result = HOOKS["ufunc"](ufunc, method, inputs, kwargs)
        except TypeError:
            operands = *inputs, *kwargs.get("out", ())
            if any(hasattr(x, "__array_ufunc__") and not _is_operand(x) for x in operands):
                return NotImplemented
            raise
        if type(inputs[0]) is np.ndarray and sys._getframe(1).f_code.co_name == _PANDAS_ARITHMETIC:
            return HOOKS["column"](result)
        return result

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if len(types) > 1 and not all(
            issubclass(kind, Value) or hasattr(kind, "__array__") for kind in types
        ):
            return NotImplemented
        return HOOKS["function"](function, args, kwargs)

    __add__, __radd__ = operator_for("add"), operator_for("add", True)
    __sub__, __rsub__ = operator_for("subtract"), operator_for("subtract", True)
    __mul__, __rmul__ = operator_for("multiply"), operator_for("multiply", True)
    __truediv__, __rtruediv__ = operator_for("divide"), operator_for("divide", True)
    __pow__, __rpow__ = operator_for("power"), operator_for("power", True)
    __mod__, __rmod__ = operator_for("remainder"), operator_for("remainder", True)
    __floordiv__, __rfloordiv__ = operator_for("floor_divide"), operator_for("floor_divide", True)
    __matmul__, __rmatmul__ = operator_for("matmul"), operator_for("matmul", True)
    __and__ = __rand__ = operator_for("logical_and")
    __or__ = __ror__ = operator_for("logical_or")
    __xor__ = __rxor__ = operator_for("logical_xor")
    __lt__, __le__ = operator_for("less"), operator_for("less_equal")
    __gt__, __ge__ = operator_for("greater"), operator_for("greater_equal")
    __eq__ = operator_for("equal")
    __ne__ = operator_for("not_equal")

    def __neg__(self) -> Numeric:
        return self._unary("negative")

    def __pos__(self) -> Numeric:
        return self._unary("positive")

    def __abs__(self) -> Numeric:
        size = self._unary("absolute")
        if getattr(self._engine, "watch_kinks", False):  # for second derivatives
            return HOOKS["corner"]("absolute", size, self)
        return size

    def __invert__(self) -> Numeric:
        return elementwise("logical_not", self)

    def __divmod__(self, other: Numeric) -> Numeric:
        return self // other, self % other

    def __rdivmod__(self, other: Numeric) -> Numeric:
        return other // self, other % self

    def _unary(self, op: str) -> Numeric:
        return laid_out_like(elementwise(op, self), [self])

    def copy(self, order: Any = "C") -> Numeric:
        engine, cells = self._engine, self._cells
        return (engine.wrap_repeated if 0 in cells.strides else engine.wrap)(cells.copy(order))

    def __copy__(self) -> Numeric:
        return self.copy("K")

    def __deepcopy__(self, memo: Any) -> Numeric:
        return self.copy("K")

    def astype(self, dtype: Any, copy: bool = True, *, order: Any = "K") -> Numeric:
        """To float64, which changes nothing, or to a complex, integer, bool or object type."""
        kind = np.dtype(dtype)
        if kind == (np.float64 if self._is_real else np.complex128):
            return self.copy(order) if copy or order != "K" else self
        if kind == np.complex128:
            return HOOKS["complex"]("positive", self).copy(order)
        if kind.kind == "O":
            return np.array(self)
        if kind.kind == "b":
            return self != 0
        if kind.kind in "iu":
            whole = self._unary("trunc")
            if self._engine.is_random(whole._cells):
                return whole
            return self._engine.read(whole._cells).astype(kind)
        raise conversion_error(f"Converting a {type(self).__name__} to {kind}")

    def item(self, *index: Any) -> Numeric:
        position = np.arange(self.size).reshape(self.shape).item(*index)
        return self.ravel()[position]

    def reshape(self, *shape: Any, **kwargs: Any) -> Numeric:
        if kwargs:
            note_order(kwargs.get("order"))
        return self._engine.wrap(self._cells.reshape(*shape, **kwargs))

    def transpose(self, *axes: Any) -> Numeric:
        return self._engine.wrap(self._cells.transpose(*axes))

    def flatten(self, order: Any = "C") -> Numeric:
        note_order(order)
        return self._engine.wrap(self._cells.flatten(order))

    def clip(self, min: Numeric = None, max: Numeric = None, out: Any = None) -> Numeric:
        return HOOKS["function"](np.clip, (self, min, max, out), {})

    def conjugate(self) -> Numeric:
        return self

    conj = conjugate

    @property
    def real(self) -> Numeric:
        return self

    @property
    def imag(self) -> Numeric:
        return np.zeros(self.shape)[()]

    T = property(transpose)

    sum, prod, mean = _method(np.sum), _method(np.prod), _method(np.mean)
    std, var, max, min = _method(np.std), _method(np.var), _method(np.max), _method(np.min)
    cumsum, cumprod, dot = _method(np.cumsum), _method(np.cumprod), _method(np.dot)
    all, any, round = _method(np.all), _method(np.any), _method(np.round)
    argmax, argmin, argsort = _method(np.argmax), _method(np.argmin), _method(np.argsort)
    ravel, squeeze, swapaxes = _method(np.ravel), _method(np.squeeze), _method(np.swapaxes)
    take, repeat, nonzero = _method(np.take), _method(np.repeat), _method(np.nonzero)
    diagonal, trace = _method(np.diagonal), _method(np.trace)
    searchsorted = _method(np.searchsorted)


class Scalar(Number):
    """One number. Like a float it never changes, and `x += 1` makes a new one."""

    __slots__ = ()
    shape: tuple[int, ...] = ()
    ndim, size = 0, 1

    def __format__(self, spec: str) -> str:
        doubt("a recorded value was turned into text")
        return format(float(self._engine.peek(self._cells)), spec) if spec else repr(self)

    def _whole(self, op: str) -> int:
        """An integer has no derivative to lose."""
        return int(self._engine.read(self._unary(op)._cells))

    def __int__(self) -> int:
        return self._whole("trunc")

    __trunc__ = __int__

    def __floor__(self) -> int:
        return self._whole("floor")

    def __ceil__(self) -> int:
        return self._whole("ceil")

    def __round__(self, digits: int | None = None) -> Numeric:
        return self._whole("rint") if digits is None else self.round(digits)


numbers.Real.register(Scalar)


def add_ufunc_methods(scalar: type) -> None:
    """On an object array such as np.array([x, y]), np.exp calls each element's .exp()."""
    for name in (FORMULAS | {"fabs", "radians", "degrees", "deg2rad", "rad2deg"}) & set(dir(np)):
        if ARITY.get(name, 1) == 1 or name in ("arctan2", "hypot", "fmod"):
            setattr(scalar, name, _method(getattr(np, name)))


add_ufunc_methods(Scalar)
