"""Whose code asked for an operation: the user's, or one of our own pricers and solvers."""

from functools import lru_cache
from types import FrameType

#: A file and a line.
Site = tuple[str, int]

OUR_PACKAGES = frozenset({"aad", "pricers", "calibration", "aad_cli"})
#: These only carry out what their caller asked for.
_AGENTS = "aad._values", "aad._arrays", "aad._tape", "aad._numpy", "aad._adapt", "aad._functions"
_AGENT_PACKAGES = frozenset({"numpy", "scipy", "pandas"})


@lru_cache(maxsize=4096)
def role_of(module: str) -> str:
    """One of "agent", "ours" and "user"."""
    package = module.partition(".")[0]
    if package in _AGENT_PACKAGES or module.startswith(_AGENTS):
        return "agent"
    return "ours" if package in OUR_PACKAGES else "user"


def user_site(frame: FrameType | None, unless_in: frozenset[str] = frozenset()) -> Site | None:
    """The user's line on whose behalf `frame` runs, or None if it runs for our own code.

    It is None too if the way there leads through an agent's function named in `unless_in`.
    """
    while frame is not None:
        role = role_of(frame.f_globals.get("__name__") or "")
        if role == "user":
            return frame.f_code.co_filename, frame.f_lineno
        if role == "ours" or frame.f_code.co_name in unless_in:
            return None
        frame = frame.f_back
    return None
