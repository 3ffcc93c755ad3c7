"""Models saved in each format version still open, and still fit the quotes they were made from."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import calibration
import pricers

VERSIONS = sorted((Path(__file__).parents[1] / "stored").iterdir())


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def stored(request):
    return lambda name: calibration.load_model(request.param / f"{name}.json")


def test_credit_models(stored):
    models = pricers.DeterministicHazard(stored("hazard"), rate=0.03), stored("black-karasinski")
    for model in models:
        assert_allclose([model.par_spread(1), model.par_spread(10)], [0.0068, 0.0148], rtol=1e-4)


def test_a_bootstrapped_surface(stored):
    fit = stored("local-vol-bootstrap")
    assert_allclose(fit.quotes.vols_of(fit.model_prices), [0.24, 0.2, 0.19, 0.23, 0.21, 0.2], 1e-3)


def test_a_tree(stored):
    assert_allclose(stored("bdt").yields(), [0.10, 0.11, 0.12, 0.125, 0.13])


def test_a_correlation(stored):
    assert stored("correlation").distance == pytest.approx(1.4996951)
    assert np.linalg.matrix_rank(stored("correlation").matrix, 1e-10) == 3


def test_a_libor_market_model(stored):
    assert calibration.swaption_vol(stored("lmm"), 2, 8, 2) == pytest.approx(0.1275)
