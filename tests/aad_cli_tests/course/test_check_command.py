"""`aad course check`, with real processes."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from aad_cli import main
from aad_cli._course.material import exercise_named
from aad_cli._course.notebooks import notebook
from aad_cli._course.submissions import find_submissions

GRAPH = exercise_named("graph")
WRONG = GRAPH.solution.replace("x0_b += x1", "x0_b = x1")


def with_jacobian(statement):
    return GRAPH.solution.replace("    return np.array([graph_b", f"    {statement}\n    ([graph_b")


def check(capsys, *args, code):
    assert main(["course", "check", *map(str, args)]) == code
    return "".join(capsys.readouterr())


def graded(capsys, folder, files, *options):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    check(capsys, folder, "--csv", folder / "marks.csv", *options, code=1)
    with open(folder / "marks.csv", encoding="utf-8-sig", newline="") as table:
        return {os.path.basename(row["file"]): row for row in csv.DictReader(table)}


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_failure_prints_a_seed_that_repeats_it(tmp_path, capsys):
    file = tmp_path / "homework.py"
    file.write_text(WRONG + "\nprint('my note\\x1b[2J')")
    first = check(capsys, file, code=1)
    assert "02_graph: 1 of 3 checks passed" in first
    assert "my note?[2J" in first
    assert check(capsys, file, "--seed", re.search(r"--seed (\d+)", first)[1], code=1) == first


def test_a_notebook_is_checked_and_its_cells_are_named(tmp_path, capsys):
    file = tmp_path / "homework.ipynb"
    file.write_text(notebook(GRAPH.name, GRAPH.lesson, GRAPH.solution))
    assert "3 of 3" in check(capsys, file, code=0)
    document = json.loads(notebook(GRAPH.name, GRAPH.lesson, WRONG))
    document["cells"].insert(0, {"cell_type": "code", "source": "%matplotlib inline\n!ls\nlen?"})
    file.write_text(json.dumps(document))
    assert "code cell 5, line 23: x0_b = x1 * a_b" in check(capsys, file, code=1)


def test_no_submission_stops_the_rest(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "ann/good.py": "print('x' * 20_000_000)\n" + GRAPH.solution,
        "=1+1.py": WRONG,
        "segfault.py": with_jacobian("import ctypes; ctypes.string_at(0)"),
        "quits.py": "import os; os._exit(0)\n" + GRAPH.solution,
        "exits.py": with_jacobian("raise SystemExit"),
        "asks.py": "input('name?')\n" + GRAPH.solution,
        "greedy.py": with_jacobian("np.empty(2**29)"),
        "broken.ipynb": '{"cells": [1]}',
        "stray.py": "print(1)",
        ".ipynb_checkpoints/old.py": WRONG,
    }
    rows = graded(capsys, Path(), files)
    if sys.platform == "linux":
        assert "MemoryError" in rows["greedy.py"]["message"]
    del rows["greedy.py"]
    assert {name: (row["status"], row["passed"]) for name, row in rows.items()} == {
        "good.py": ("pass", "3"),
        "'=1+1.py": ("fail", "1"),
        "segfault.py": ("crash", "2"),
        "quits.py": ("crash", "0"),
        "exits.py": ("error", "2"),
        "asks.py": ("error", "0"),
        "broken.ipynb": ("unreadable", "0"),
        "stray.py": ("unreadable", "0"),
    }
    assert "SIGSEGV" in rows["segfault.py"]["message"]
    assert rows["'=1+1.py"]["failed"] == "graph_b, jacobian"
    assert len({row["seed"] for row in rows.values()}) == 1


def test_a_file_that_hangs_is_stopped(tmp_path, capsys):
    files = {"hangs.py": with_jacobian("import time; time.sleep(600)")}
    row = graded(capsys, tmp_path, files, "--timeout", 1)["hangs.py"]
    assert (row["status"], row["message"]) == ("timeout", "Still running after 1 s.")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to the keeper")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_stopping_the_command_leaves_no_process_behind(stop, tmp_path):
    pids = tmp_path / "pids"
    (tmp_path / "02_graph.py").write_text(
        "import os, subprocess, time\n"
        "child = subprocess.Popen(['sleep', '100'], start_new_session=True)\n"
        f"open({str(pids)!r}, 'w').write(f'{{os.getpid()}} {{child.pid}}')\n"
        "time.sleep(100)\n"
    )
    command = [sys.executable, "-m", "aad_cli", "course", "check", tmp_path]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        wait_for(lambda: pids.exists() and pids.read_text())
        process.send_signal(stop)
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    wait_for(lambda: not any(is_running(int(pid)) for pid in pids.read_text().split()))


def test_a_folder_counts_each_starter_once(aad_command, tmp_path):
    aad_command("course", "start", tmp_path)
    (tmp_path / "02_graph.ipynb").write_text(notebook(GRAPH.name, GRAPH.lesson, WRONG))
    found = [path.name for path in find_submissions(tmp_path)]
    assert (len(found), found[:2]) == (14, ["01_dual.py", "02_graph.ipynb"])


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["missing.py"], "does not exist"),
        (["empty"], "no .py or .ipynb file"),
        (["notes.md"], "notes.md: it is not a .py"),
        (["answer.py"], "does not say which exercise"),
        (["wide.py"], "not UTF-8"),
        (["answer.py", "--exercise", "99"], "no exercise '99'"),
        (["answer.py", "--timeout", "nan"], "--timeout"),
        (["answer.py", "--seed", "-1"], "--seed"),
        (["--csv", "answer.py", "wide.py"], "would overwrite answer.py"),
    ],
)
def test_bad_input_is_named(args, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "wide.py").write_text("x = 1", "utf-16")
    for name in "notes.md", "answer.py":
        (tmp_path / name).write_text("x = 1")
    assert message in check(capsys, *args, code=2)
