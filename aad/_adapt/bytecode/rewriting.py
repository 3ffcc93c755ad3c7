"""A copy of a function's code in which operands pass through a filter before each operation.

In effect, with the filters' own names:

    f(x, k=1)    becomes    g, args, kwargs = call(f, (x,), {"k": 1});  g(*args, **kwargs)
    a * b        becomes    a, b = binary(a, b, "mul");                 a * b
    a[i] = x     becomes    x, a, i = set_item(x, a, i);                a[i] = x
    a.name       becomes    a, = get_attribute(a, "name");              a.name

The operation itself still runs in the user's frame, at the user's line. A call of a filter takes
far longer than a product of two numbers, so the copy skips it if the operands' types need none.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from types import CodeType
from typing import Any, NamedTuple

from aad._adapt.bytecode.assembly import VERSION, Instruction, assemble, disassemble


class Filter(NamedTuple):
    function: Callable[..., Any]
    #: By their depth in the stack, from 1, the operands' types for which it would change nothing.
    needless: Mapping[int, frozenset[Any]] = {}


Filters = Mapping[str, Filter]
Steps = Iterator[tuple[str, int]]

#: A jump goes to the step after the label with the same argument, among one instruction's steps.
_LABEL, _TO_FILTER, _PAST_FILTER = "label", 1, 2
_JUMP_IF = "POP_JUMP_FORWARD_IF" if VERSION == (3, 11) else "POP_JUMP_IF"

#: Takes the empty place that CPython leaves beside a callable, which no tuple could hold.
_NOTHING = object()
_MARK = object()  # the last constant of rewritten code
_EXTRA_STACK = 8

#: In the order of BINARY_OP's argument. The same again, in place, follow.
_OPERATORS = "add and floordiv lshift matmul mul mod or pow rshift sub truediv xor".split()  # noqa: SIM905
_OPERATORS_OF_3_10 = {
    "ADD": "add", "AND": "and", "FLOOR_DIVIDE": "floordiv", "LSHIFT": "lshift",
    "MATRIX_MULTIPLY": "matmul", "MULTIPLY": "mul", "MODULO": "mod", "OR": "or", "POWER": "pow",
    "RSHIFT": "rshift", "SUBTRACT": "sub", "TRUE_DIVIDE": "truediv", "XOR": "xor",
}  # fmt: skip
_SUBSCRIPT = 2 * len(_OPERATORS)  # from Python 3.14
_SPECIAL_METHODS = "__enter__", "__exit__", "__aenter__", "__aexit__"
_COMPARISONS = "lt", "le", "eq", "ne", "gt", "ge"
_COMPARISON_SHIFT = 0 if VERSION < (3, 12) else 4 if VERSION == (3, 12) else 5

#: The filter and the number of operands of each instruction that needs nothing more.
_SIMPLE = {
    "BINARY_SUBSCR": ("get_item", 2),
    "STORE_SUBSCR": ("set_item", 3),
    "UNARY_NEGATIVE": ("negative", 1),
    "GET_ITER": ("iterable", 1),
    "GET_YIELD_FROM_ITER": ("iterable", 1),
    "UNPACK_SEQUENCE": ("iterable", 1),
    "UNPACK_EX": ("iterable", 1),
    "LIST_EXTEND": ("iterable", 1),
    "STORE_GLOBAL": ("set_global", 1),
    "CONTAINS_OP": ("container", 2),
    "MAP_ADD": ("entry", 2),
    "SET_ADD": ("member", 1),
    "SETUP_WITH": ("manager", 1),
    "BEFORE_WITH": ("manager", 1),
    "CONVERT_VALUE": ("printable", 1),
    "FORMAT_SIMPLE": ("printable", 1),
    "FORMAT_WITH_SPEC": ("printable_with_spec", 2),
}
_WIDTHS = {"BUILD_SET": 1, "BUILD_MAP": 2}  # the items on the stack for each entry
_CALLS = "CALL", "CALL_KW", "CALL_METHOD", "CALL_FUNCTION", "CALL_FUNCTION_KW", "CALL_FUNCTION_EX"


def is_rewritten(code: CodeType) -> bool:
    return bool(code.co_consts) and code.co_consts[-1] is _MARK


def rewritten(code: CodeType, filters: Filters) -> CodeType:
    """The functions, classes and comprehensions defined inside it are rewritten too."""
    rewriter = _Rewriter(code, filters)
    instructions = [new for old in disassemble(code) for new in rewriter.in_place_of(old)]
    return assemble(
        code,
        instructions,
        co_consts=(*rewriter.constants, _MARK),
        co_stacksize=code.co_stacksize + _EXTRA_STACK,
    )


def _call_filter(form: str, filters: Filters) -> Callable[..., Any]:
    """Makes `call(function, args, kwargs)` of what a call instruction finds on the stack."""
    call, iterable = filters["call"].function, filters["iterable"].function

    def from_stack(function: Any, *rest: Any) -> Any:
        if function is _NOTHING:
            function, rest = rest[0], rest[1:]
        elif rest and rest[0] is _NOTHING:
            rest = rest[1:]
        if form == "positional":
            return call(function, rest, {})
        if form == "starred":
            keywords = rest[1] if len(rest) > 1 and rest[1] is not _NOTHING else {}
            return call(function, tuple(iterable(rest[0])), keywords)
        *values, names = rest
        count = len(values) - len(names)
        return call(function, tuple(values[:count]), dict(zip(names, values[count:], strict=True)))

    return from_stack


def _special_method(x: Any, name: str) -> Any:
    """A context manager's method, as a function and its first argument."""
    method = inspect.getattr_static(type(x), name, None)
    if method is None:
        raise TypeError(
            f"{type(x).__name__!r} object does not support the context manager protocol"
        )
    bound = method.__get__(x, type(x)) if hasattr(method, "__get__") else method
    return (lambda function, *args: function(*args)), bound


class _Rewriter:
    def __init__(self, code: CodeType, filters: Filters) -> None:
        self.names, self.filters = code.co_names, filters
        self.constants = [
            rewritten(x, filters) if isinstance(x, CodeType) else x for x in code.co_consts
        ]
        self._places: dict[int, int] = {}
        forms = "positional", "named", "starred"
        self._calls = {form: _call_filter(form, filters) for form in forms}
        self._names_are_pushed = False

    def in_place_of(self, old: Instruction) -> list[Instruction]:
        """Labels become offsets between the old instruction's and the next one's."""
        *before, last = self._steps(old.name, old.arg)
        added, origin = [], old.origin
        for name, arg in before:
            if name == _LABEL:
                origin = old.origin + arg / 4
            else:
                target = old.origin + arg / 4 if name.startswith(_JUMP_IF) else None
                added.append(replace(old, name=name, arg=arg, origin=origin, target=target))
        return [*added, replace(old, name=last[0], arg=last[1], origin=origin)]

    def _steps(self, name: str, arg: int) -> Steps:
        kind, _, operator = name.partition("_")
        if name in _CALLS:
            yield from self._call(name, arg)
        elif name == "PRECALL":
            yield "NOP", 0
        elif name == "KW_NAMES":
            self._names_are_pushed = True
            yield "LOAD_CONST", arg
        elif name == "PUSH_NULL":
            yield self._load(_NOTHING)
        elif name == "LOAD_GLOBAL" and VERSION >= (3, 11) and arg & 1:
            steps = [(name, arg - 1), self._load(_NOTHING)]
            yield from steps if VERSION >= (3, 13) else reversed(steps)
        elif name in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
            yield from self._attribute(name, arg)
        elif name == "LOAD_SPECIAL":
            yield from self._filter("manager", 1)
            yield self._load(_SPECIAL_METHODS[arg])
            yield from self._apply(_special_method, 2)
            yield from _spread(2)
        elif name == "BUILD_STRING" and arg:
            yield from self._apply(self.filters["joined"].function, arg)
        elif name in ("BUILD_SET", "BUILD_MAP") and arg:
            yield from self._apply(self.filters[operator.lower()].function, arg * _WIDTHS[name])
        elif name in ("BINARY_SLICE", "STORE_SLICE"):
            yield "BUILD_SLICE", 2
            is_operator = VERSION >= (3, 14) and kind == "BINARY"
            yield from self._steps(
                *(("BINARY_OP", _SUBSCRIPT) if is_operator else (f"{kind}_SUBSCR", 0))
            )
        else:
            if name in _SIMPLE:
                yield from self._filter(*_SIMPLE[name])
            elif name == "FORMAT_VALUE":
                yield from self._filter(
                    *_SIMPLE["FORMAT_WITH_SPEC" if arg & 4 else "FORMAT_SIMPLE"]
                )
            elif name == "STORE_ATTR":
                yield from self._filter("set_attribute", 2, self.names[arg])
            elif name == "COMPARE_OP":
                yield from self._filter("binary", 2, _COMPARISONS[arg >> _COMPARISON_SHIFT])
            elif name == "BINARY_OP" and arg == _SUBSCRIPT:
                yield from self._filter("get_item", 2)
            elif name == "BINARY_OP":
                in_place, which = divmod(arg, len(_OPERATORS))
                yield from self._filter("in_place" if in_place else "binary", 2, _OPERATORS[which])
            elif kind in ("BINARY", "INPLACE"):
                chosen = "binary" if kind == "BINARY" else "in_place"
                yield from self._filter(chosen, 2, _OPERATORS_OF_3_10[operator])
            yield name, arg

    def _load(self, constant: Any) -> tuple[str, int]:
        if id(constant) not in self._places:
            self._places[id(constant)] = len(self.constants)
            self.constants.append(constant)
        return "LOAD_CONST", self._places[id(constant)]

    def _apply(self, function: Callable[..., Any], count: int) -> Steps:
        """Replaces the top `count` items of the stack with `function` of them."""
        yield self._load(function)
        yield from _sink(count + 1)
        yield from _call_with(count)

    def _filter(self, name: str, count: int, *details: str) -> Steps:
        function, needless = self.filters[name]
        if VERSION >= (3, 11):
            yield from self._skip_filter_for(needless)
        yield from map(self._load, details)
        yield from self._apply(function, count + len(details))
        if count > 1:
            yield from _spread(count)
        yield _LABEL, _PAST_FILTER

    def _skip_filter_for(self, needless: Mapping[int, frozenset[Any]]) -> Steps:
        for tested, (depth, kinds) in enumerate(needless.items(), 1):
            yield self._load(type)
            yield "COPY", depth + 1
            yield from _call_with(1)
            yield self._load(kinds)
            yield "CONTAINS_OP", 0
            is_last = tested == len(needless)
            yield (
                (f"{_JUMP_IF}_TRUE", _PAST_FILTER) if is_last else (f"{_JUMP_IF}_FALSE", _TO_FILTER)
            )
        if needless:
            yield _LABEL, _TO_FILTER

    def _attribute(self, name: str, arg: int) -> Steps:
        """A method is loaded as any attribute is, already bound."""
        if name == "LOAD_SUPER_ATTR":
            yield from self._apply(lambda function, *args: function(*args), 3)
            index, is_method = arg >> 2, arg & 1
        elif VERSION >= (3, 12):
            index, is_method = divmod(arg, 2)
        else:
            index, is_method = arg, name == "LOAD_METHOD"
        yield from self._filter("get_attribute", 1, self.names[index])
        yield "LOAD_ATTR", index << 1 if VERSION >= (3, 12) else index
        if is_method:
            yield self._load(_NOTHING)

    def _call(self, name: str, arg: int) -> Steps:
        """Every form of call becomes function(*args, **kwargs)."""
        callable_places = 1 if VERSION == (3, 10) and name != "CALL_METHOD" else 2
        if name == "CALL_FUNCTION_EX":
            form, count = "starred", callable_places + (2 if arg & 1 or VERSION >= (3, 14) else 1)
        elif name.endswith("_KW") or self._names_are_pushed:
            form, count = "named", callable_places + arg + 1
        else:
            form, count = "positional", callable_places + arg
        self._names_are_pushed = False
        yield from self._apply(self._calls[form], count)
        yield from _spread(3)
        yield from _starred_call()


def _sink(depth: int) -> Steps:
    """Moves the top item of the stack down to this depth."""
    if VERSION == (3, 10):
        yield "ROT_N", depth
    else:
        yield from (("SWAP", each) for each in range(depth, 1, -1))


def _spread(count: int) -> Steps:
    """Replaces a pair or a triple on the stack with its items, in order."""
    yield "UNPACK_SEQUENCE", count  # which leaves them in reverse order
    if VERSION == (3, 10):
        yield from (("ROT_N", depth) for depth in range(count, 1, -1))
    else:
        yield "SWAP", count


def _call_with(count: int) -> Steps:
    """Calls the function under `count` arguments. From Python 3.11 the first passes for `self`."""
    if VERSION == (3, 11):
        yield "PRECALL", count - 1
    yield ("CALL_FUNCTION", count) if VERSION == (3, 10) else ("CALL", count - 1)


def _starred_call() -> Steps:
    """Calls the function under a tuple of arguments and a dict of keywords."""
    if VERSION >= (3, 11):
        yield "PUSH_NULL", 0  # it belongs under the function, or from Python 3.13 just above it
        yield from _sink(4 if VERSION < (3, 13) else 3)
    yield "CALL_FUNCTION_EX", 1
