"""Python's own constructs. `run()` must give the same, rewritten or not. It needs no NumPy."""

import asyncio
import contextlib
import dataclasses
import enum
import functools
import sys
import traceback

COUNT = 0


class Side(enum.Enum):
    CALL = 1
    PUT = -1


def keywords(a, /, b=2, *rest, c, d=4, **others):
    return a, b, rest, c, d, others


def calls():
    given = {"c": 3, "function": 5, "self": 6}
    return [
        keywords(1, c=3),
        keywords(*(1, 2, 3), 4, **given),
        keywords(*(k for k in range(2)), c=0),
        (keywords if COUNT else max)(1, 2),
        sorted([3, 1, 2], key=lambda k: -k, reverse=True),
        dict(a=1, **{"b": 2}),
        "-".join(str(k) for k in range(3)).upper(),
        sorted(locals()),
    ]


def control():
    log = []
    for k in range(6):
        try:
            try:
                if k == 1:
                    continue
                if k == 4:
                    break
                log.append(1 / (k - 2))
            except ZeroDivisionError as error:
                raise KeyError(k) from error
            finally:
                log.append(k)
        except KeyError as error:
            log.append(type(error.__cause__).__name__)
    with contextlib.suppress(IndexError), contextlib.nullcontext(3) as three:
        log.append([][three])
    while (k := k - 1) > 0 and 1 < k <= 3 != 2:
        log.append(k)
    match log:
        case [first, *_, int(last)] if first < 0:
            log.append(last)
    return log


def operators():
    a, (b, *c) = 7, [2, 3, 4]
    results = [a + b, a - b, a * b, a / b, a // b, a % b, a**b, a << b, a >> b, a & b, a | b, a ^ b]
    a += 1
    a //= 3
    a **= 2
    c[1:] = [5, 6]
    c[0] -= 1
    del c[-1]
    return [
        *results,
        -a,
        c[::-1],
        c[:1],
        a in c,
        a not in c,
        f"{a!r:>{b + 3}}|{a / 3:.2f}|{c}",
        "%d" % a,  # noqa: UP031
    ]


def closures():
    total = 0

    def add(k):
        nonlocal total
        global COUNT
        total += k
        COUNT = 0
        return total

    return [add(k) for k in range(4) if k], {k: [j * k for j in range(k)] for k in range(3)}


def generators():
    def inner():
        try:
            received = yield 1
            yield received * 2
        except ValueError:
            yield "thrown"
        return 5

    def outer():
        yield (yield from inner())

    async def twice(k):
        await asyncio.sleep(0)
        return 2 * k

    first, second, waiting = outer(), outer(), twice(4)
    waiting.send(None)
    try:
        waiting.send(None)
    except StopIteration as stop:
        awaited = stop.value
    return next(first), first.send(4), next(first), next(second), second.throw(ValueError), awaited


def classes():
    @dataclasses.dataclass(order=True)
    class Base:
        size: float = 1.0

        @property
        def double(self):
            return 2 * self.size

        def __add__(self, other):
            return Base(self.size + other.size) if isinstance(other, Base) else NotImplemented

        def __radd__(self, other):
            return Base(self.size + other)

        @classmethod
        def of(cls, size):
            return cls(size)

    class Derived(Base):
        def __init__(self, size):
            super().__init__(size + 1)
            self.__hidden = size

        @property
        def double(self):
            return super().double + self.__hidden

        @functools.cached_property
        def once(self):
            return [self.size]

    made = Derived.of(2.0)
    total = sum([made, Base()])
    return made.double, made.once is made.once, total.size, Base() < Base(2.0), Side(-1).name


def failing_line():
    try:
        [
            1,
            int("one"),
        ]
    except ValueError:
        return traceback.extract_tb(sys.exc_info()[2])[0].lineno


def long_function():
    """Its jumps and constants need more than one byte, and its lines are far apart."""
    steps = "".join(f"        x += abs({k}.5 - x) % 3\n" for k in range(300))
    source = f"def f(x):\n    for _ in range(2):\n{steps}" + "\n" * 300 + "    return x\n"
    names = {}
    exec(source, names)
    return names["f"]


LONG = long_function()


def run():
    parts = calls, control, operators, closures, generators, classes, failing_line
    return [part() for part in parts], LONG(0.0)
