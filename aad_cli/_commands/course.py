"""aad course list | start DIR | check FILE"""

import math
import secrets
import shlex
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aad._internal import Workers, to_csv, write_whole
from aad.extend import checks
from aad_cli._course.material import exercise_named, exercises
from aad_cli._course.submissions import find_submissions, read_submission
from aad_cli._output import print_table, printable

if TYPE_CHECKING:
    from aad_cli._course.runs import Result

NOT_PASSED = 1


def add_commands(commands: Any) -> None:
    course = commands.add_parser("course", help="learn AAD by doing exercises, with a checker")
    verbs = course.add_subparsers(title="commands", required=True, metavar="COMMAND")
    verbs.add_parser("list", help="the exercises").set_defaults(run=_list)

    start = verbs.add_parser("start", help="write out the lessons, starters and notebooks")
    start.add_argument("folder", type=Path, metavar="DIR", help="no file in it is overwritten")
    start.add_argument("--solutions", action="store_true", help="also write DIR/solutions")
    start.set_defaults(run=_start)

    check = verbs.add_parser(
        "check",
        help="check an answer, or a folder of them",
        epilog="Checking runs the code with your rights: it is no sandbox. The exit code is 0 if "
        "everything passed, 1 if not, and 2 if nothing could be checked.",
    )
    add = check.add_argument
    add("paths", type=Path, nargs="*", metavar="FILE", help="a script, a notebook or a folder")
    add("--running", action="store_true", help="from a notebook's cell: check the code it has run")
    add("--csv", type=Path, metavar="FILE", help="write a row for each file")
    add("--seed", type=int, help="repeat a run (default: fresh inputs)")
    add("--exercise", help="a name or number, for files that do not say")
    add("--timeout", type=float, default=60.0, metavar="SECONDS", help="a file (default: 60)")
    add("--memory", type=int, default=2048, metavar="MB", help="a file (default: 2048)")
    add("--jobs", type=int, help="files at a time (default: one for each core)")
    check.set_defaults(run=_check)


def _list(_: Namespace) -> None:
    print_table(["Exercise", "Lesson"], [[e.name, e.title] for e in exercises()], left=2)
    print("To begin: aad course start DIR")


def _start(arguments: Namespace) -> None:
    from aad_cli._course.pictures import PICTURES, png

    contents: dict[Path, Callable[[], bytes]] = {
        arguments.folder / name: text.encode
        for exercise in exercises()
        for name, text in exercise.handouts(arguments.solutions).items()
    }
    for name in PICTURES:
        contents[arguments.folder / "pictures" / f"{name}.png"] = partial(png, name)
    new = [path for path in contents if not (path.exists() or path.is_symlink())]
    for path in new:
        write_whole(path, contents[path]())
    kept = len(contents) - len(new)
    first = arguments.folder / exercises()[0].name
    _say(f"Wrote {len(new)} files." + (f" Left {kept} as they were." if kept else ""))
    _say(f"Read {first}.md, fill in {first}.py, and then run:")
    _say(f"aad course check {shlex.quote(f'{first}.py')}")


def _check(arguments: Namespace) -> int:
    from aad_cli._course.running import check_running
    from aad_cli._course.runs import Settings, check, check_all

    seed = secrets.randbelow(10**6) if arguments.seed is None else arguments.seed
    if not 0 < arguments.timeout < math.inf:
        raise ValueError(f"--timeout must be a positive number, not {arguments.timeout}")
    settings = Settings(
        checks.integer("--seed", seed, 0),
        arguments.timeout,
        checks.integer("--memory", arguments.memory, 512),
    )
    jobs = Workers.checked(None).threads if arguments.jobs is None else arguments.jobs
    checks.integer("--jobs", jobs, 1, 256)
    if arguments.csv and arguments.csv.suffix in (".py", ".ipynb"):
        raise ValueError(f"--csv names the table to write, and would overwrite {arguments.csv}")
    exercise = exercise_named(arguments.exercise) if arguments.exercise else None
    notebook = _running_notebook(arguments)
    paths = _files(arguments.paths) if notebook is None else [Path("this notebook")]

    if notebook is not None:
        exercise = exercise or exercise_named(notebook["EXERCISE"])
        _say("Checking the code that this notebook has run.")
        results = [check_running(notebook, exercise, seed)]
        _print_one(results[0])
    elif paths == arguments.paths and len(paths) == 1:
        try:
            submission = read_submission(paths[0], exercise)
        except ValueError as error:
            raise ValueError(f"{paths[0]}: {error}") from None
        if paths[0].suffix == ".ipynb":
            _say(f"Checking the saved file {paths[0]}.")
        results = [check(submission, settings)]
        _print_one(results[0])
    else:
        results = check_all(paths, exercise, settings, jobs)
        _print_all(paths, results)
    if arguments.csv:
        _write_csv(arguments.csv, paths, results, seed)
    if all(result.status == "pass" for result in results):
        return 0
    _say(f"To get these inputs again, add --seed {seed}")
    return NOT_PASSED


def _running_notebook(arguments: Namespace) -> dict[str, Any] | None:
    """The names of the notebook that asks to be checked, if one does."""
    from aad_cli._course.running import calling_notebook

    names = calling_notebook()
    if not arguments.running:
        # Notebooks of the first release ask by the name that they were given, even in a copy.
        asks = names is not None and arguments.paths == [Path(f"{names['EXERCISE']}.ipynb")]
        return names if asks else None
    if arguments.paths:
        raise ValueError("--running checks the notebook that calls it, and takes no FILE")
    if names is None:
        raise ValueError(
            "--running found no exercise. Use it in a course notebook, after running the cells "
            "above it, the first of which sets EXERCISE"
        )
    return names


def _files(named: list[Path]) -> list[Path]:
    if not named:
        raise ValueError("name a script, a notebook or a folder to check")
    paths: list[Path] = []
    for path in named:
        if not path.exists():
            raise ValueError(f"{path} does not exist")
        paths += find_submissions(path) if path.is_dir() else [path]
    if not paths:
        raise ValueError(f"there is no .py or .ipynb file in {', '.join(map(str, named))}")
    return list(dict.fromkeys(paths))


def _say(line: str) -> None:
    print(printable(line))


def _print_one(result: "Result") -> None:
    for outcome in result.outcomes:
        status = outcome.status if outcome.status == "pass" else outcome.status.upper()
        _say(f"{status:8}{outcome.name}")
        for note in outcome.notes:
            _say(f"{'':8}  {note}")
    if result.output.strip() and result.status != "pass":
        _say("The start of what it printed:")
        for line in result.output.splitlines()[:20]:
            _say(f"  {line[:200]}")
    _say(f"{result.name}: {result.passed} of {result.total} checks passed.")


def _print_all(paths: list[Path], results: list["Result"]) -> None:
    rows = [
        [str(path), result.name, result.status, f"{result.passed}/{result.total}"]
        for path, result in zip(paths, results, strict=True)
    ]
    print_table(["File", "Exercise", "Status", "Passed"], rows, left=3)
    passed = sum(result.status == "pass" for result in results)
    _say(f"{passed} of {len(results)} files passed. Check one alone to see its hints.")


def _write_csv(file: Path, paths: list[Path], results: list["Result"], seed: int) -> None:
    faults = [[o for o in result.outcomes if o.status != "pass"] for result in results]
    columns = {
        "file": [str(path) for path in paths],
        "exercise": [result.name for result in results],
        "status": [result.status for result in results],
        "passed": [result.passed for result in results],
        "total": [result.total for result in results],
        "seed": [seed] * len(results),
        "failed": [", ".join(outcome.name for outcome in found) for found in faults],
        "message": [" | ".join(found[0].notes) if found else "" for found in faults],
    }
    to_csv(columns, file)
