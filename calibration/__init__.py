"""Market data and calibration."""

from calibration._saved import load_model

__all__ = ["load_model"]
from calibration import _credit  # noqa: E402
from calibration._credit import *  # noqa: E402, F403

__all__ += _credit.__all__
from calibration import _trees  # noqa: E402
from calibration._trees import *  # noqa: E402, F403

__all__ += _trees.__all__
from calibration import _rates  # noqa: E402
from calibration._rates import *  # noqa: E402, F403

__all__ += _rates.__all__
