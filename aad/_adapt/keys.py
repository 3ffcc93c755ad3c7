"""Recorded numbers as keys of a dict, as in a curve that is keyed by maturity.

A Real has no hash, because two with one value may have different derivatives. As a key it gets its
value's hash. It finds the entry that it made itself, and refuses to guess about an equal one.
"""

import itertools
from collections.abc import Callable
from typing import Any

from aad._adapt.bytecode.rewriting import Filter
from aad._adapt.following import FILTERS
from aad._adapt.holding import holds, mapped, moves, stripped
from aad._adapt.refusals import refusal
from aad._adapt.session import active_session
from aad._adapt.table import replaces
from aad._values.real import Real


class Key(Real):
    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(stripped(self))

    def __eq__(self, other: object) -> Any:
        if isinstance(other, Real) and other._engine is self._engine and other._slot == self._slot:
            return True
        if isinstance(other, Real | float | int) and stripped(other) == stripped(self):
            if moves(self, other):
                raise refusal("Looking up a dict by a recorded key that equals a different key")
            return True
        return False


def _as_key(x: Any) -> Any:
    return Key._at(x._engine, x._engine.address, x._slot) if type(x) is Real else x


def as_key(x: Any) -> Any:
    return mapped(_as_key, x) if type(x) in (Real, tuple) else x


def as_number(x: Key) -> Real:
    """For the operators, to which a key is a number like any other."""
    number: Real = Real._at(x._engine, x._engine.address, x._slot)
    return number


@replaces("builtins.dict", "get setdefault pop", always=True)
def _looking_up(original: Callable[..., Any], table: Any, key: Any, /, *default: Any) -> Any:
    return original(table, as_key(key), *default)


@replaces("builtins", "dict", always=True)
def _dict(original: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    if len(args) == 1 and not hasattr(args[0], "keys"):
        pairs = list(args[0])
        args = ([(as_key(key), item) for key, item in pairs] if holds(pairs) else pairs,)
    return original(*args, **kwargs)


@replaces("builtins.set", "__contains__")
@replaces("builtins.frozenset", "__contains__")
def _is_member(original: Callable[..., Any], members: Any, x: Any, /) -> bool:
    return x in tuple(members)


@replaces("builtins", "set frozenset", always=True)
def _set(original: Callable[..., Any], /, *args: Any) -> Any:
    """Equal numbers merge by a comparison, which the check for jumps sees."""
    if len(args) != 1 or isinstance(args[0], set | frozenset | dict):
        return original(*args)
    items = list(args[0])
    if not holds(items):
        return original(items)
    distinct: list[Any] = []
    for item in items:
        if item not in distinct:
            distinct.append(item)
    return original(map(as_key, distinct))


_salts = itertools.count()


def _by_identity(x: Any) -> Any:
    if type(x) in (tuple, frozenset):
        return type(x)(map(_by_identity, x))
    if not isinstance(x, Real) or (session := active_session()) is None:
        return x
    salt = session.caches.setdefault(hash, {}).setdefault("salt", next(_salts))
    return "recorded", salt, x._engine.rank, x._slot


@replaces("builtins", "hash", always=True)
def _hash(original: Callable[..., Any], x: Any, /) -> Any:
    """A cache that is keyed by this must not give the result of another input, or another call."""
    return original(_by_identity(x))


FILTERS.update(
    entry=Filter(lambda key, value: (as_key(key), value)),
    map=Filter(lambda *items: dict(zip(map(as_key, items[::2]), items[1::2], strict=True))),
    member=Filter(as_key),
    set=Filter(lambda *items: _set(set, items)),
)
