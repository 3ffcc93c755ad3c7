"""The `aad` command."""

import sys
from collections.abc import Sequence

from aad._internal import require_ours

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments (by default the process's), and return its exit code."""
    try:
        require_ours("pricers", "calibration")
    except ImportError as error:
        print(f"aad: error: {error}", file=sys.stderr)
        return 2
    from aad_cli import _main  # only now, because it imports them

    return _main.main(argv)
