"""The `aad` command."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

__all__ = ["main"]


def _require_our_packages() -> None:
    """`aad` can vouch for the others, once it is known to be ours."""
    ours, spec = Path(__file__).parents[1] / "aad", find_spec("aad")
    found = spec and Path(next(iter(spec.submodule_search_locations or ()), spec.origin or ""))
    if found and found.resolve() != ours.resolve():
        raise ImportError(
            f"{found} hides the package `aad` of aad-greeks, which is in {ours}. Rename it, or "
            "take its folder off Python's path: that includes PYTHONPATH, and the current folder"
        )
    from aad._internal import require_ours

    require_ours("pricers", "calibration")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments (by default the process's), and return its exit code."""
    try:
        _require_our_packages()
    except ImportError as error:
        print(f"aad: error: {error}", file=sys.stderr)
        return 2
    from aad_cli import _main  # only now, because it imports them

    return _main.main(argv)
