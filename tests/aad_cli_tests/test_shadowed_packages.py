"""A user's own `aad`, `pricers` or `calibration`, earlier on Python's path than ours."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import aad


def run_beside(folder, file, *arguments):
    (folder / file).parent.mkdir(exist_ok=True)
    (folder / file).write_text("raise SystemExit('the file was run')\n")
    path = os.pathsep.join([str(folder), str(Path(aad.__file__).parents[1])])
    environment = os.environ | {"PYTHONPATH": path}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    "file", ["pricers/__init__.py", "pricers.py", "calibration.py", "aad.py", "aad/__init__.py"]
)
def test_the_command_names_the_file_without_running_it(tmp_path, file):
    done = run_beside(tmp_path, file, "-m", "aad_cli", "--help")
    assert done.returncode == 2
    assert done.stderr.startswith(f"aad: error: {tmp_path / Path(file).parts[0]} hides the package")


def test_importing_calibration_names_the_folder(tmp_path):
    done = run_beside(tmp_path, "pricers/__init__.py", "-c", "import calibration")
    assert f"ImportError: {tmp_path / 'pricers'} hides the package `pricers`" in done.stderr


def test_a_package_that_needs_nothing_hidden_still_works(tmp_path):
    done = run_beside(tmp_path, "calibration.py", "-c", "import aad, pricers")
    assert (done.returncode, done.stderr) == (0, "")
