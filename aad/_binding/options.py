"""The binomial sweep and the inverse of Black's formula, on batches of options."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from aad._binding.library import doubles, ffi, lib, writable
from aad._binding.replay import _AVAILABLE, instruction_set
from aad._types import Floats

_NODES_PER_PIECE = 1 << 22  # a few milliseconds, after which Ctrl-C is seen
_QUOTES_PER_PIECE = 1 << 12


def isa() -> int:
    return _AVAILABLE[instruction_set()]


def _in_pieces(count: int, size: int, threads: int, run: Callable[[slice], None]) -> None:
    starts = range(0, count, size)
    waiting, stop = iter(starts), threading.Event()

    def work() -> None:
        while not stop.is_set() and (start := next(waiting, None)) is not None:
            run(slice(start, start + size))

    if (others := min(threads, len(starts)) - 1) < 1:
        work()
        return
    with ThreadPoolExecutor(others, "aad") as pool:
        try:
            started = [pool.submit(work) for _ in range(others)]
            work()  # this thread is the one that sees Ctrl-C
            for future in started:
                future.result()
        finally:
            stop.set()


def binomial_puts(puts: Floats, puts_d: Floats, steps: int, threads: int) -> Floats:
    """From puts[option, 6] and puts_d[option, direction, 4], whose last axes are the fields of
    aad_put and aad_put_d: [option, today's three values and then the derivatives]."""
    count, directions = puts_d.shape[:2]
    if puts.shape != (count, 6) or puts_d.shape[2] != 4 or directions not in (0, 1, 3) or steps < 1:
        raise ValueError(f"no sweep of {steps} steps takes {puts.shape} and {puts_d.shape}")
    code, out = isa(), np.empty((count, 3 + directions))

    def run(part: slice) -> None:
        work = np.empty((1 + directions, 3, steps + lib.AAD_TREE_BLOCK))
        given = ffi.from_buffer("aad_put[]", np.ascontiguousarray(puts[part], np.float64))
        moves = ffi.from_buffer("aad_put_d[]", np.ascontiguousarray(puts_d[part], np.float64))
        buffers = given, moves, writable(work), writable(out[part])
        lib.aad_binomial_puts(code, len(given), steps, directions, *buffers)

    _in_pieces(count, max(1, _NODES_PER_PIECE // (steps + 32) ** 2), threads, run)
    return out


def black_spreads(quotes: Floats, threads: int) -> Floats:
    """From quotes[4, option]: the log moneyness, time value, headroom and scale."""
    moneyness, time_value, headroom, scale = quotes
    out = np.empty(len(scale))

    def run(part: slice) -> None:
        columns = (doubles(column[part]) for column in (moneyness, time_value, headroom, scale))
        lib.aad_black_spreads(len(out[part]), *columns, writable(out[part]))

    _in_pieces(len(out), _QUOTES_PER_PIECE, threads, run)
    return out
