"""Market data and calibration."""

__all__: list[str] = []
