"""What a function's code shows, and a recording cannot: `type(x)`, and errors that it catches."""

import dis
import functools
import sys
import sysconfig
from collections.abc import Iterator
from itertools import takewhile
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from aad._values.callers import role_of

_MOST_OBJECTS = 500  # the nearest; a name such as plt leads on to thousands
_ORDERS = "<", "<=", ">", ">="
_PLAIN_DATA = frozenset({float, int, bool, str, type(None), np.ndarray})


class Code(NamedTuple):
    """Of one function with those nested in it, or of all that a function may call."""

    names: frozenset[str]  # global names and attributes
    global_names: frozenset[str]
    caught: frozenset[str]  # the errors that its handlers name
    joined: frozenset[str]  # names that stand next to a + or a *
    compares: bool
    found: bool = True  # whether there is any such code
    calls_our_pricers: bool = False


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _adds_or_multiplies(step: dis.Instruction) -> bool:
    before_3_11 = step.opname.endswith(("_ADD", "_MULTIPLY"))
    return before_3_11 or (step.opname == "BINARY_OP" and step.argrepr in ("+", "*", "+=", "*="))


def _caught(steps: list[dis.Instruction]) -> Iterator[str]:
    if _has_bare_except(steps):
        yield "BaseException"
    for k, step in enumerate(steps):
        if step.opname.endswith("EXC_MATCH"):
            before = reversed(steps[:k])
            loads = takewhile(lambda x: x.opname.startswith(("LOAD_", "BUILD_TUPLE")), before)
            yield from (str(load.argval) for load in loads)


def _has_bare_except(steps: list[dis.Instruction]) -> bool:
    """Such a handler drops the error unseen, which takes three pops before Python 3.11."""
    names = " ".join(step.opname for step in steps)
    if sys.version_info >= (3, 11):
        return "PUSH_EXC_INFO POP_TOP" in names
    handlers = {step.argval for step in steps if step.opname == "SETUP_FINALLY"}
    return any(step.offset in handlers and step.opname == "POP_TOP" for step in steps)


@functools.lru_cache(maxsize=1024)
def _read(code: CodeType) -> Code:
    names: set[str] = set()
    global_names: set[str] = set()
    joined: set[str] = set()
    caught: set[str] = set()
    compares = False
    for part in _nested(code):
        steps = list(dis.get_instructions(part))
        names.update(part.co_names)
        global_names.update(step.argval for step in steps if step.opname == "LOAD_GLOBAL")
        compares |= any(step.opname == "COMPARE_OP" and step.argval in _ORDERS for step in steps)
        caught.update(_caught(steps))
        for k, step in enumerate(steps):
            for operand in steps[max(k - 5, 0) : k] if _adds_or_multiplies(step) else ():
                loaded = operand.argval if isinstance(operand.argval, tuple) else [operand.argval]
                joined.update(name for name in loaded if isinstance(name, str))
    return Code(
        frozenset(names), frozenset(global_names), frozenset(caught), frozenset(joined), compares
    )


@functools.lru_cache(maxsize=1024)
def _is_users(module: str | None) -> bool:
    """Not ours, nor NumPy's and its like, nor Python's own."""
    module = module or ""
    if role_of(module) != "user":
        return False
    if module.partition(".")[0] not in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(module), "__file__", None)  # a user's own code.py, perhaps
    return file is not None and not file.startswith(sysconfig.get_path("stdlib"))


def _named_in(space: dict[str, Any], names: frozenset[str]) -> list[Any]:
    return [space[name] for name in names if name in space]


def _used_by(function: FunctionType, names: frozenset[str]) -> list[Any]:
    found = _named_in(function.__globals__, names)
    for cell in function.__closure__ or ():
        try:
            found.append(cell.cell_contents)
        except ValueError:  # not assigned yet
            continue
    found += function.__defaults__ or ()
    for module in [x for x in found if type(x) is ModuleType and _is_users(x.__name__)]:
        found += _named_in(vars(module), names)
    return found


def _parts(thing: Any) -> list[Any]:
    """What calling or using it may run, apart from what its code names. None of that runs here."""
    kind = type(thing)
    if kind is FunctionType:
        return [vars(thing).get("__wrapped__")]
    if kind is MethodType:
        return [thing.__func__, thing.__self__]
    if kind is functools.partial:
        return [thing.func, *thing.args, *thing.keywords.values()]
    if kind in (staticmethod, classmethod):
        return [thing.__func__]
    if kind is property:
        return [thing.fget]
    if kind is list or kind is tuple or kind is dict:
        return list(thing.values() if kind is dict else thing) if len(thing) <= 32 else []
    if issubclass(kind, type):
        return [*thing.__bases__, *vars(thing).values()] if _is_users(thing.__module__) else []
    if not _is_users(kind.__module__):
        return []
    try:
        return [kind, *object.__getattribute__(thing, "__dict__").values()]
    except AttributeError:
        return [kind]


@functools.lru_cache(maxsize=1024)
def _has_our_pricers(module: str) -> bool:
    return role_of(module) == "ours" and module.partition(".")[0] != "aad"


def _is_our_pricer(thing: Any) -> bool:
    kind = type(thing)
    if kind is ModuleType:
        return _has_our_pricers(thing.__name__)
    return _has_our_pricers((thing if kind in (FunctionType, type) else kind).__module__ or "")


@functools.lru_cache(maxsize=256)
def _together(found: tuple[Code, ...], calls_our_pricers: bool) -> Code:
    return Code(
        frozenset().union(*(code.names for code in found)),
        frozenset().union(*(code.global_names for code in found)),
        frozenset().union(*(code.caught for code in found)),
        frozenset().union(*(code.joined for code in found)),
        any(code.compares for code in found),
        bool(found),
        calls_our_pricers,
    )


def users_code(*roots: Any) -> Code:
    """All the user's code that can be reached by name from these functions and objects."""
    seen: dict[int, Any] = {}
    pending, found = list(roots), []
    for thing in pending:  # which grows
        if type(thing) in _PLAIN_DATA or id(thing) in seen:
            continue
        seen[id(thing)] = thing
        pending += _parts(thing)
        if type(thing) is FunctionType and _is_users(thing.__module__):
            found.append(code := _read(thing.__code__))
            pending += _used_by(thing, code.names)
        if len(seen) == _MOST_OBJECTS:
            break
    return _together(tuple(found), any(map(_is_our_pricer, seen.values())))
