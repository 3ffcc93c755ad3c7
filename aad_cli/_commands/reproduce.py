"""aad reproduce DIR"""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from aad_cli._output import print_table, printable
from aad_cli._reproduce import PAPERS

SOME_FAILED = 1


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("reproduce", help="compute the papers' tables and figures again")
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a new folder, or that of an earlier run")
    add(
        "--only",
        choices=PAPERS,
        action="append",
        metavar="PAPER",
        help=f"one of {', '.join(PAPERS)}; may be repeated",
    )
    add("--quick", action="store_true", help="few sizes and paths, so the times mean little")
    parser.set_defaults(run=_run)


def _run(arguments: Namespace) -> int:
    from aad_cli._reproduce.run import reproduce

    names = [name for name in PAPERS if name in (arguments.only or PAPERS)]
    outcomes = reproduce(arguments.folder, names, arguments.quick)
    rows = (
        [x.paper, x.item.source, x.status, *(str(x.count(v) or "") for v in ("agrees", "differs"))]
        for x in outcomes
    )
    print_table(["paper", "item", "status", "agrees", "differs"], rows, left=3)
    for x in outcomes:
        for claim in x.claims:
            if claim.verdict == "differs":
                print(f"Differs: {x.paper}, {x.item.source}. {claim.what}")
                print(f"    published: {claim.published}\n    ours: {claim.ours}")
    print(printable(f"Open {arguments.folder / 'index.html'} for the tables, figures and reasons."))
    failed = [x for x in outcomes if x.error]
    for x in failed:
        print(printable(f"aad: failed: {x.paper}, {x.item.source}: {x.error}"), file=sys.stderr)
    return SOME_FAILED if failed else 0
