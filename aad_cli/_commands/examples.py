"""aad examples DIR"""

from argparse import Namespace
from importlib.resources import files
from pathlib import Path
from typing import Any

from aad._internal import write_whole


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("examples", help="write out the example jobs, data and scripts")
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--force", action="store_true", help="overwrite files that differ")
    parser.set_defaults(run=_run)


def _run(arguments: Namespace) -> None:
    source = Path(str(files("aad_cli._examples")))
    contents = {
        arguments.folder / path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.suffix in (".toml", ".csv", ".md", ".py")
        and path.name != "__init__.py"
        and not path.is_relative_to(source / "course")  # `aad course start` hands that out
    }
    changed = [
        path for path, data in contents.items() if path.exists() and path.read_bytes() != data
    ]
    if changed and not arguments.force:
        raise ValueError(
            f"{', '.join(map(str, changed))} would be overwritten, so nothing was written. Choose "
            "another folder, or pass --force"
        )
    for path, data in contents.items():
        write_whole(path, data)
    print(f"Wrote {len(contents)} files. Try: aad compare {arguments.folder}/jobs/us20-basket.toml")
