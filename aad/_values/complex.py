"""Complex numbers whose real and imaginary parts are recorded or dual.

A complex cell is a record of two real cells. So NumPy does the indexing, views and assignment of
complex arrays too, and the tape holds nothing but real operations.
"""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from aad._hooks import HOOKS
from aad._types import Cells, Floats, Numeric
from aad._values.array import Array
from aad._values.engine import NUMBERS, Engine, Value, distinct, doubt, engine_of, lift
from aad._values.number import Number, Operator, add_ufunc_methods, operator_for
from aad._values.real import Real
from aad._values.refusals import conversion_error, unsupported
from aad._warnings import warn_at_caller


class Parts(NamedTuple):
    real: Numeric
    imag: Numeric


class ComplexEngine(Engine):
    """It outranks the engine of its parts, so real values that meet complex ones become complex."""

    def __init__(self, base: Engine) -> None:
        self.base = base
        self.rank = base.rank + 0.5  # type: ignore[assignment]

    def join(self, real: Numeric, imag: Numeric) -> Cells:
        first, second = self.base.cells(real), self.base.cells(imag)
        shape = np.broadcast_shapes(first.shape, second.shape)
        cells = np.empty(shape, [("real", first.dtype), ("imag", first.dtype)])
        cells["real"], cells["imag"] = first, second
        return cells

    def split(self, cells: Cells) -> Parts:
        """For an array, these are views."""
        return Parts(self.base.wrap(cells["real"]), self.base.wrap(cells["imag"]))

    def wrap(self, cells: Cells) -> Numeric:
        return ComplexArray(self, cells) if cells.ndim else ComplexScalar(*self.split(cells))

    def cells(self, x: Numeric) -> Cells:
        if isinstance(x, ComplexArray) and x._engine.base is self.base:
            return x._cells
        if isinstance(x, Value) or engine_of([x]) is None:
            return self.join(*parts(x))
        return super().cells(x)

    def constants(self, values: Floats) -> Cells:
        return self.join(*parts(values))

    def peek(self, cells: Cells) -> NoReturn:
        raise unsupported("This use of complex numbers", "Take .real, .imag or abs() first")

    def read(self, cells: Cells) -> Floats:
        return np.asarray(from_parts(self.base.read(cells["real"]), self.base.read(cells["imag"])))

    def apply(self, op: str, *cells: Cells) -> Cells:
        return self.cells(HOOKS["complex"](op, *map(self.wrap, cells)))

    def decide(self, op: str, args: Sequence[Numeric]) -> Numeric:
        return HOOKS["complex"](op, *args)

    def sum(self, cells: Cells) -> Cells:
        return self.join(*(part.sum(-1) for part in self.split(cells)))

    def scan(self, op: str, cells: Cells) -> Cells:
        if op == "add":
            return self.join(*(part.cumsum(-1) for part in self.split(cells)))
        result = cells.copy()
        for k in range(1, cells.shape[-1]):
            result[..., k] = self.apply(op, result[..., k - 1], result[..., k])
        return result

    def call(self, kernel: Any, args: Sequence[Numeric]) -> NoReturn:
        raise unsupported(f"{kernel.name} of complex numbers")

    def is_random(self, cells: Cells) -> bool:
        return self.base.is_random(cells["real"]) or self.base.is_random(cells["imag"])

    def is_constant(self, cells: Cells) -> bool:
        return self.base.is_constant(cells["real"]) and self.base.is_constant(cells["imag"])


def _scalar_operator(op: str, reflected: bool = False) -> Operator:
    """Two scalars go straight to the formulas."""
    general = operator_for(op, reflected)

    def method(self: Any, other: Any) -> Any:
        if type(other) not in _SCALARS:
            return general(self, other)
        a, b = (other, self) if reflected else (self, other)
        return HOOKS["complex"](op, a, b)

    return method


class Complex(Number):
    """What complex scalars and arrays have in common."""

    __slots__ = ()
    _is_real = False

    @property
    def value(self) -> Any:
        values = self._engine.read(self._cells)
        return values if values.ndim else complex(values)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.real!r}, {self.imag!r})"

    def __complex__(self) -> NoReturn:
        raise conversion_error("Turning a recorded complex number into a plain one")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NoReturn:
        # An object array would do, but NumPy takes its .real to be all of it and its .imag to be 0.
        raise conversion_error("Putting recorded complex numbers in a NumPy array")

    def _unary(self, op: str) -> Numeric:
        return HOOKS["complex"](op, self)

    def conjugate(self) -> Numeric:
        return self._unary("conjugate")

    conj = conjugate

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Numeric:
        kind = np.dtype(dtype).kind
        if kind in "fiu":
            return self._without_imaginary_part().astype(dtype, *args, **options)
        return super().astype(dtype, *args, **options)

    def _without_imaginary_part(self) -> Numeric:
        """As NumPy does when it casts."""
        message = "Casting complex values to real discards the imaginary part"
        warn_at_caller(message, np.exceptions.ComplexWarning)
        return self.real


class ComplexScalar(Complex):
    """One of its parts may be a plain float."""

    __slots__ = ("imag", "real")
    real: Numeric
    imag: Numeric
    shape, ndim, size = (), 0, 1

    def __init__(self, real: Numeric, imag: Numeric) -> None:
        self.real, self.imag = real, imag

    @property
    def _engine(self) -> ComplexEngine:  # type: ignore[override]
        base = engine_of([self.real, self.imag])
        assert base is not None
        return ComplexEngine(base)

    @property
    def _cells(self) -> Cells:
        return self._engine.join(self.real, self.imag)

    def __format__(self, spec: str) -> str:
        doubt("a recorded value was turned into text")
        return format(self.value, spec) if spec else repr(self)

    __add__, __radd__ = _scalar_operator("add"), _scalar_operator("add", True)
    __sub__, __rsub__ = _scalar_operator("subtract"), _scalar_operator("subtract", True)
    __mul__, __rmul__ = _scalar_operator("multiply"), _scalar_operator("multiply", True)
    __truediv__, __rtruediv__ = _scalar_operator("divide"), _scalar_operator("divide", True)
    __pow__, __rpow__ = _scalar_operator("power"), _scalar_operator("power", True)


_SCALARS = {ComplexScalar, Real, complex, np.complex128, float, np.float64, int}
numbers.Complex.register(ComplexScalar)
add_ufunc_methods(ComplexScalar)


def _part(name: str) -> Any:
    def view(self: ComplexArray) -> Numeric:
        return self._engine.base.wrap(self._storage[name])

    def assign(self: ComplexArray, value: Numeric) -> None:
        view(self)[...] = value

    return property(view, assign)


class ComplexArray(Complex, Array):
    __slots__ = ()
    _engine: ComplexEngine
    dtype = np.dtype(np.complex128)  # type: ignore[assignment]

    real, imag = _part("real"), _part("imag")


def is_complex(x: Any) -> bool:
    """Whether x is complex or holds anything that is, plain or not."""
    if isinstance(x, Number):
        return not x._is_real
    if isinstance(x, float | complex):
        return isinstance(x, complex)
    if isinstance(x, list | tuple):
        return not NUMBERS.issuperset(map(type, x)) and any(map(is_complex, distinct(x)))
    if isinstance(x, np.ndarray | np.generic):
        return any(map(is_complex, x.flat)) if x.dtype == object else x.dtype.kind == "c"
    return False


def parts(x: Numeric) -> Parts:
    if type(x) not in _SCALARS and not isinstance(x, Number):
        x = lift_any(x)
    return Parts(x, 0.0) if getattr(x, "_is_real", False) else Parts(x.real, x.imag)


def from_parts(real: Numeric, imag: Numeric) -> Numeric:
    """real + i imag, with infinities and the signs of zeros intact. It is plain if they are."""
    if type(real) is Real and type(imag) is Real:
        return ComplexScalar(real, imag)
    base = engine_of([real, imag])
    if base is None:
        result = np.empty(np.broadcast_shapes(np.shape(real), np.shape(imag)), complex)
        result.real, result.imag = real, imag
        return result[()]
    if getattr(real, "ndim", 0) or getattr(imag, "ndim", 0):
        engine = ComplexEngine(base)
        return engine.wrap(engine.join(real, imag))
    return ComplexScalar(real, imag)


def squared_size(x: Numeric) -> Numeric:
    """abs(x)**2, without the kink that abs has at 0."""
    return x.real * x.real + x.imag * x.imag if is_complex(x) else x * x


def complex_engine(engine: Engine) -> ComplexEngine:
    return engine if isinstance(engine, ComplexEngine) else ComplexEngine(engine)


def lift_any(x: Numeric) -> Numeric:
    """`lift`, for what may be complex."""
    if isinstance(x, Value) or not is_complex(x):
        return lift(x)
    engine = engine_of([x])
    if engine is None:
        return np.asarray(x, complex)
    engine = complex_engine(engine)
    return engine.wrap(engine.cells(x))
