"""A quick slice of `make validate`, and a check that its judge can fail."""

from dataclasses import replace

import pytest

import pricers
from validation import page
from validation.case import Case, Tolerance
from validation.cases import every_case
from validation.judge import judge


@pytest.mark.parametrize("case", [case for case in every_case() if case.quick], ids=str)
def test_a_case_is_right_or_says_that_it_is_not(case):
    outcome = judge(case)
    assert outcome.passed, f"{outcome.status}: {outcome.detail}"


def formula(spot, vol):
    return pricers.black_scholes(spot, 100, 1, 0.02, vol)


def simulated(spot, vol, seed=1):
    model = pricers.Lognormal(spot, vol, 0.02)
    return pricers.monte_carlo(model, pricers.EuropeanOption(100, 1), 20_000, seed)


SOUND = Case("a", "b", "c", formula, formula, {"spot": 95, "vol": 0.2}, Tolerance(1e-3, 1e-3, 0.01))


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        (lambda spot: 0.1, "price"),
        (lambda spot: 0.01 * (spot - 95), "spot:"),
        (lambda spot: 0.001 * (spot - 95) ** 2, "spot and spot"),
    ],
)
def test_the_judge_finds_a_wrong_price_greek_or_gamma(fault, named):
    case = replace(SOUND, gammas=["spot"], hard=True)
    assert judge(case).status == "right"
    outcome = judge(replace(case, price=lambda spot, vol: formula(spot, vol) + fault(spot)))
    assert not outcome.passed
    assert named in outcome.detail


def test_the_judge_finds_errors_that_do_not_cover():
    case = replace(SOUND, price=simulated, seeds=20)
    assert judge(case).status == "right"
    assert judge(replace(case, reference=lambda **p: formula(**p) + 0.25)).status == "wrong"


def test_only_a_hard_case_passes_on_a_warning():
    case = replace(SOUND, price=simulated, params={"spot": 30, "vol": 0.2})
    assert (judge(case).status, judge(case).passed) == ("warned", False)
    assert judge(replace(case, hard=True)).passed


def test_filling_the_page_keeps_the_text_between_its_tables(tmp_path, monkeypatch):
    text = "<!-- a -->\n{}<!-- end -->\nprose\n<!-- b -->\n{}<!-- end -->\n"
    monkeypatch.setattr(page, "PAGE", tmp_path / "page.md")
    page.PAGE.write_text(text.format("", "old\n"))
    page.write({"a": "one", "b": "two"})
    assert page.PAGE.read_text() == text.format("one\n", "two\n")
