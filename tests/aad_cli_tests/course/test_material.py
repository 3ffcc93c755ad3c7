"""The lessons, the starters, the notebooks and the solutions' own experiments."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal, norm

import pricers
from aad._kernels.cholesky import cholesky_twin
from aad_cli._course.checks import checks_of, limits_of
from aad_cli._course.material import exercise_named, exercises
from aad_cli._course.notebooks import code_cells, notebook

ROOT = Path(__file__).parents[3]
each_exercise = pytest.mark.parametrize("exercise", exercises(), ids=lambda e: e.name)


def solved(name):
    names = {"__name__": "solution"}
    exec(exercise_named(name).solution, names)
    return names


def test_list_names_the_exercises(aad_command):
    listing = aad_command("course", "list")
    assert [exercise.number for exercise in exercises()] == list(range(1, 15))
    assert re.search(r"10_cholesky +Cholesky_b and binning", listing)


def test_start_keeps_work_and_restores_what_is_missing(aad_command, tmp_path):
    assert "Wrote 47 files" in aad_command("course", "start", tmp_path)
    assert not (tmp_path / "solutions").exists()
    (tmp_path / "01_dual.py").write_text("mine")
    (tmp_path / "02_graph.py").unlink()
    assert "Wrote 15 files. Left 46" in aad_command("course", "start", tmp_path, "--solutions")
    assert (tmp_path / "01_dual.py").read_text() == "mine"
    shown = {name for e in exercises() for name in re.findall(r"!\[.*\]\((.*)\)", e.lesson)}
    assert shown == {f"pictures/{path.name}" for path in (tmp_path / "pictures").iterdir()}
    for name in shown:
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")
        assert (ROOT / "examples/course/lessons" / name).exists()
    assert "NotImplementedError" in (tmp_path / "02_graph.py").read_text()
    assert "NotImplementedError" not in (tmp_path / "solutions/02_graph.py").read_text()


def test_the_examples_do_not_give_the_solutions_away(examples):
    assert (examples / "jobs").exists()
    assert not (examples / "course").exists()


def test_starters_and_solutions_pass_ruff(aad_command, tmp_path):
    ruff = Path(sys.executable).with_name("ruff")
    if not ruff.exists():
        pytest.skip("ruff is not installed")
    aad_command("course", "start", tmp_path, "--solutions")
    options = "--no-cache", "--config", ROOT / "pyproject.toml", *tmp_path.rglob("*.py")
    for verb in ["check"], ["format", "--check"]:
        run = subprocess.run([ruff, *verb, *options], capture_output=True, text=True)
        assert run.returncode == 0, run.stdout


@each_exercise
def test_a_lesson_sets_every_task_and_points_at_real_source(exercise):
    task = exercise.lesson.partition("## Your task")[2]
    for name in checks_of(exercise):
        assert re.search(rf"[`.]{name.rpartition('.')[2]}[`(]", task), name
    assert exercise.starter.count("raise NotImplementedError") == len(checks_of(exercise))
    sources = re.findall(r"`((?:aad|pricers|calibration)/.*?)`", exercise.lesson)
    assert sources
    assert "csrc" not in exercise.lesson  # pip does not install it
    assert "<!--" not in exercise.lesson
    assert [source for source in sources if not (ROOT / source).exists()] == []
    for block in re.findall(r"```python\n(.*?)```", exercise.lesson, re.DOTALL):
        exec(block, {})


@each_exercise
def test_a_notebook_is_valid_and_its_cells_run(exercise, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    commands = []
    monkeypatch.setattr("aad_cli.main", commands.append)

    def run(text):
        nbformat.validate(nbformat.reads(text, nbformat.NO_CONVERT))
        names = {"__name__": "__main__"}
        for cell in code_cells(text.encode()):
            exec(cell, names)

    with pytest.raises(NotImplementedError):  # in the experiment, which follows the check
        run(exercise.handouts(solutions=False)[f"{exercise.name}.ipynb"])
    assert commands == [["course", "check", "--running"]]
    run(notebook(exercise.name, exercise.lesson, exercise.solution))
    assert re.search(r"\d\.\d", capsys.readouterr().out)
    if exercise.topic == "basket":
        assert (tmp_path / "basket-timing.png").read_bytes().startswith(b"\x89PNG")


@each_exercise
def test_a_lesson_states_every_limit(exercise):
    for name, limits in limits_of(exercise).items():
        assert name in checks_of(exercise)
        assert f"| `{name}` | {', '.join(map(str, limits))} |" in exercise.lesson


def test_a_lesson_shows_the_installed_twin():
    assert inspect.getsource(cholesky_twin) in exercise_named("cholesky").lesson


def test_the_smoothed_correlation_greek_matches_the_closed_form():
    names, rho, hazards = (
        solved("smoothing"),
        np.array([[1, -0.3], [-0.3, 1]]),
        np.array([0.04, 0.1]),
    )
    swap = names["Swap"](2, 0.7, 0.0, np.array([4.0]), 0.0, 0.2)
    z = np.random.default_rng(1).standard_normal((200_000, 2))
    greek, stderr = names["correlation_greeks"](rho, hazards, z, swap, 20)
    exact = 0.7 * multivariate_normal(cov=rho).pdf(norm.ppf(np.exp(-4 * hazards)))
    assert abs(greek[1, 0] - exact) < 4 * stderr[1, 0] < 0.15 * exact


def test_the_conditioned_cva_matches_simulated_ratings():
    names, rho = solved("cva"), -0.5
    thresholds, terms = names["example"](100_000)
    noise = np.random.default_rng(2).standard_normal(terms.z.shape)
    draws, npv = rho * terms.z + np.sqrt(1 - rho**2) * noise, names["swap_values"](100, 0.3, terms)
    rating, losses = np.full(len(npv), 2), np.zeros(len(npv))
    for draw, value in zip(draws.T, npv.T, strict=True):
        new = (rating > 0) * np.sum(draw[:, None] > thresholds[rating - 1], axis=1)
        exposure = np.maximum(value - terms.collateral[rating - 1], 0)
        losses += terms.loss * exposure * ((rating > 0) & (new == 0))
        rating = new
    gap = names["cva"](100, 0.3, thresholds, rho, terms) - losses.mean()
    assert abs(gap) < 4 * losses.std() / np.sqrt(len(losses)) < 0.1 * losses.mean()


def test_both_estimators_integrate_to_the_closed_form():
    names, model = solved("likelihood"), (100.0, 0.25, 0.04, 2.0)
    z = norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    d1 = (np.log(100 / 90) + (0.04 + 0.25**2 / 2) * 2) / (0.25 * np.sqrt(2))
    for samples in (
        names["pathwise_call"](*model, 90.0, z),
        names["likelihood_ratio"](lambda x: np.maximum(x - 90, 0), *model, z),
    ):
        expected = norm.cdf(d1), 100 * np.sqrt(2) * norm.pdf(d1)
        assert_allclose(np.mean(samples, axis=1), expected, rtol=2e-3)


def test_the_libor_model_keeps_the_value_of_a_forward():
    names, rates, vols = solved("libor"), np.full(3, 0.1), np.full(2, 0.3)
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    price = sum(  # with no strike there is no kink, and a wrong drift would show
        u * v * names["caplet"](names["evolve"](rates, vols, 1.0, [x, y]), 1.0, 0.0)
        for x, u in zip(nodes, weights, strict=True)
        for y, v in zip(nodes, weights, strict=True)
    ) / (2 * np.pi)
    assert_allclose(price, 0.1 / 1.1**3, rtol=1e-4)


def test_the_given_solvers_solve():
    names, quotes = solved("implicit"), np.array([0.03, 0.04, 0.045])
    assert_allclose(names["residual"](names["calibrate"](quotes), quotes), 0, atol=1e-14)
    price = pricers.black_scholes(100, 90, 2, 0, 0.3)
    assert_allclose(names["implied_vol"](price, 100, 90, 2), 0.3)
