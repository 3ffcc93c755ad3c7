import base64
import csv
import io
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import aad
import pricers
from aad._report.formats import csv_text

NAMES = ["<script>alert(1)</script>", '$x^{$ \x1b[2J"', "=1+1;=cmd|日本"]
PARAMS = {
    "spot": [100.0, 95.0, 105.0],
    "correlation": aad.Correlation(0.5 + 0.5 * np.eye(3)),
    "strike": 100.0,
}
LABELS = {"spot": NAMES, "correlation": NAMES}


def basket(spot, correlation, strike):
    model = pricers.Lognormal(spot, 0.2, correlation=correlation)
    option = pricers.BasketOption([0.3, 0.3, 0.4], strike, 1.0)
    return pricers.monte_carlo(model, option, paths=1000, seed=77)


@pytest.fixture(scope="module")
def comparison():
    return aad.compare(basket, PARAMS, labels=LABELS, title="</title><i>A basket")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_whole_and_names_stay_text(comparison, tmp_path):
    html = comparison.to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8") == html
    page = Page(html)
    assert not page.tags & {"script", "i", "link"}
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert "\x1b" not in html
    assert page.text.index("Agreement") < page.text.index(f"spot[{NAMES[0]}]")
    for needed in "seed77", "def basket(", "[100.0, 95.0, 105.0]", np.__version__, "aad.compare(":
        assert needed in page.text
    images = [link.split(",")[1] for link in page.links if link.startswith("data:image")]
    texts = ["".join(ElementTree.fromstring(base64.b64decode(x)).itertext()) for x in images]
    assert len(texts) == 4
    assert all("$x^{$" in text for text in texts[:2])


def test_the_page_draws_no_reruns_of_a_function_that_has_changed():
    scale = [1.0]
    comparison = aad.compare(lambda x: scale[0] * x, {"x": np.ones((2, 2))})
    scale[0] = 2.0
    assert comparison.to_html().count("no longer gives the same price") == 1
    assert "Error against bump size" not in comparison.to_html()


def test_the_frame_the_csv_and_the_json_agree(comparison, tmp_path):
    frame, document = comparison.to_frame(), json.loads(comparison.to_json())
    comparison.to_csv(tmp_path / "greeks.csv")
    read = pd.read_csv(tmp_path / "greeks.csv", index_col=0)
    assert len(frame) == 7
    assert frame["ok"].all()
    pd.testing.assert_frame_equal(read.set_index(frame.index), frame, rtol=1e-12)
    row = frame.loc["strike"]
    assert row["adjoint"] == document["results"]["adjoint"]["greeks"]["strike"] < 0
    assert row["bump_gap"] == row["bump"] - row["adjoint"] == document["gaps"]["bump"]["strike"]
    assert row["bump_allowed"] == comparison.allowed["bump"]["strike"]
    assert document["simulations"] == [{"draws": 1000, "seed": 77, "bins": 64}]
    assert document["inputs"]["correlation"]["matrix"][0] == [1, 0.5, 0.5]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(1)", "\t=1", " =1", "\r=1", "a;=1"])
def test_no_cell_is_a_formula(text):
    line = csv_text([[text]])
    for delimiter in ",;":
        (cells,) = csv.reader(io.StringIO(line), delimiter=delimiter)
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def test_negative_numbers_stay_numbers():
    assert csv_text([[-1.5, np.float64(-2e-9), "-3", "a-b"]]) == "-1.5,-2e-09,-3,a-b\n"


def test_risk_and_gammas_have_tables(comparison):
    risk = aad.greeks(basket, PARAMS, labels=LABELS)
    assert list(risk.to_frame()["value"]) == list(comparison.to_frame()["adjoint"])
    assert list(pd.read_csv(io.StringIO(risk.to_csv()))["price"]) == pytest.approx([risk.value] * 7)
    assert json.loads(risk.to_json())["greeks"]["spot"] == list(risk.greeks["spot"])
    second = aad.gammas(lambda x: x[0] ** 2 * x[1], {"x": [1.0, 3.0]}, labels={"x": NAMES[:2]})
    assert list(second.to_frame()["value"]) == pytest.approx([6, 2, 0])
    assert len(second.to_csv().splitlines()) == 4
    assert json.loads(second.to_json())["gammas"]["x"]["x"][0][1] == pytest.approx(2)
    for result in risk, second, comparison:
        shown = Page(result._repr_html_())
        assert NAMES[0] in shown.text
        assert "script" not in shown.tags
        assert "\x1b" not in str(result)


def test_a_series_names_its_greeks_and_a_long_table_is_cut_short():
    x = pd.Series(np.ones(100), [f"n{k}" for k in range(100)])
    risk = aad.greeks(lambda x: x.sum(), {"x": x})
    assert risk.to_frame().loc["x[n7]", "value"] == 1
    assert "41 more rows" in risk._repr_html_()
