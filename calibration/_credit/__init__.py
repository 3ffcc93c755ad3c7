"""Credit curves and models from CDS and CDS option quotes."""

from calibration._credit import saved as _saved  # noqa: F401  (it registers with load_model)
from calibration._credit.black_karasinski import fit_black_karasinski
from calibration._credit.hazard import fit_hazard

__all__ = ["fit_black_karasinski", "fit_hazard"]
