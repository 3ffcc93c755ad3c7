"""The library's own errors and warnings. Ordinary bad input is a ValueError or a TypeError."""

import sys
from types import FrameType

import numpy as np


class ConversionError(TypeError):
    """A value was about to become a plain float, which would drop its derivatives."""


class PathDependenceError(TypeError):
    """Python needed one answer from a value that differs from path to path."""


class UnsupportedError(TypeError):
    """A NumPy function, or one of its options, has no derivative rule here."""


class SecondOrderError(TypeError):
    """Second derivatives were asked of something that has no valid rule for them."""


class TapeError(ValueError):
    """A value was used with the wrong tape, or after its tape was cleared or rewound."""


class TapeMemoryError(MemoryError):
    """A tape has reached its memory limit."""


def require_room(what: str, size: int, memory_limit: int, otherwise: str) -> None:
    """Asking first matters: a system that overcommits grants the bytes, and kills us later."""
    if size > memory_limit:
        raise TapeMemoryError(
            f"{what} would take {size:,} bytes, over the memory limit of {memory_limit:,}; raise "
            f"it with aad.set_memory_limit, or {otherwise}"
        )


class NonFiniteError(ValueError):
    """A simulated path gave NaN or infinity."""


class BranchChangedError(ValueError):
    """New inputs would take a recorded function down another branch."""


class ConvergenceError(ValueError):
    """A solver did not reach a solution."""


class SingularError(np.linalg.LinAlgError):
    """A matrix is singular, so the result or its derivative does not exist."""


class DiscontinuityWarning(UserWarning):
    """A payoff jumps, so its pathwise Greeks leave out the effect of moving the jump."""


class AccuracyWarning(UserWarning):
    """A figure, or its standard error, cannot be trusted. The text says why, and what to do."""


class LostDerivativeWarning(UserWarning):
    """A function read `.value` and returned a plain number, so its derivatives look like zero."""


_LIBRARIES = {"aad", "pricers", "calibration", "numpy", "contextlib"}


def user_frame() -> FrameType:
    """The innermost frame on the stack that is neither ours nor a library's that we call."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
    return frame
