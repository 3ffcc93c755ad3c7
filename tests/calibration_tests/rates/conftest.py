from pathlib import Path
from types import SimpleNamespace

import pytest

import calibration

DATA = Path(__file__).parents[3] / "examples" / "data"


@pytest.fixture(scope="session")
def gbp():
    """Sterling on 3 February 1995, from Wu's tables 2 to 5."""
    matrix, terms = calibration.read_forward_correlation(DATA / "gbp-1995-correlation.csv")
    return SimpleNamespace(
        folder=DATA,
        curve=calibration.read_discount_curve(DATA / "gbp-1995-discount.csv"),
        quotes=calibration.read_rate_quotes(DATA / "gbp-1995-vols.csv", frequency=2),
        caps=calibration.read_rate_quotes(DATA / "gbp-1995-caps.csv"),
        matrix=matrix,
        terms=terms,
        options={"correlation": matrix, "terms": terms, "factors": 3},
    )
