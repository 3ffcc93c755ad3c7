"""Market data and calibration."""

from calibration._saved import load_model

__all__ = ["load_model"]
