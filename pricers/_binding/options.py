"""The binomial sweep and the inverse of Black's formula, on batches of options."""

import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from aad._internal import aligned_zeros, doubles, ffi, isa_number, lib, share_out, writable
from aad.extend import Floats

_NODES_PER_PIECE = 1 << 22  # a few milliseconds, after which Ctrl-C is seen
_QUOTES_PER_PIECE = 1 << 12


def _in_pieces(count: int, size: int, threads: int, run: Callable[[slice], None]) -> None:
    pieces = [slice(start, start + size) for start in range(0, count, size)]

    def work(waiting: Iterator[slice], stop: threading.Event) -> None:
        for piece in waiting:
            run(piece)

    share_out(pieces, threads, work)


def _puts_in_pieces(
    puts: Floats, steps: int, sweeps: int, threads: int, run: Callable[..., None]
) -> None:
    """Calls run(part, that part of the puts, workspace)."""
    if steps < 1:
        raise ValueError(f"steps must be at least 1, not {steps}")
    rows = np.ascontiguousarray(puts.T, np.float64).reshape(puts.shape[1], 6)

    def piece(part: slice) -> None:
        work = aligned_zeros(4, 3, steps + lib.AAD_TREE_BLOCK)
        run(part, ffi.from_buffer("aad_put[]", rows[part]), writable(work))

    size = max(1, _NODES_PER_PIECE // (sweeps * (steps + 32) ** 2))
    _in_pieces(len(rows), size, threads, piece)


def binomial_puts(
    puts: Floats, steps: int, american: bool, threads: int, directions: int, aligned: bool
) -> Floats:
    """From puts[field of aad_put, option]: [three values and then the derivatives, option]."""
    if directions not in (0, 1, 3):
        raise ValueError(f"directions must be 0, 1 or 3, not {directions}")
    code, out = isa_number(), np.empty((puts.shape[1], 3 + directions))

    def run(part: slice, given: Any, work: Any) -> None:
        settings = steps, american, directions, aligned
        lib.aad_binomial_puts(code, len(given), *settings, given, work, writable(out[part]))

    _puts_in_pieces(puts, steps, 1, threads, run)
    return out.T


def american_vols(
    puts: Floats, starts: Floats, steps: int, threads: int, tolerance: float
) -> tuple[Floats, Floats]:
    """The vols and their sweeps, from starts[4, option]: the price, first vol, low and high."""
    searches = np.empty((puts.shape[1], 9))
    searches[:, :4], searches[:, 4] = starts.T, starts[3]
    searches[:, 5:] = tolerance, np.inf, np.inf, 0
    code, sweeps = isa_number(), min(max(16 * _NODES_PER_PIECE // steps**2, 1), 16)

    def run(part: slice, given: Any, work: Any) -> None:
        states = ffi.from_buffer("aad_search[]", searches[part], require_writable=True)
        lib.aad_american_vols(code, len(given), steps, sweeps, given, states, work)

    while searches[:, 6].any():
        _puts_in_pieces(puts, steps, 2, threads, run)
    return searches[:, 1], searches[:, 8]


def black_spreads(quotes: Floats, threads: int) -> Floats:
    """From quotes[4, option]: the log moneyness, time value, headroom and scale."""
    moneyness, time_value, headroom, scale = quotes
    out = np.empty(len(scale))

    def run(part: slice) -> None:
        columns = (doubles(column[part]) for column in (moneyness, time_value, headroom, scale))
        lib.aad_black_spreads(len(out[part]), *columns, writable(out[part]))

    _in_pieces(len(out), _QUOTES_PER_PIECE, threads, run)
    return out
