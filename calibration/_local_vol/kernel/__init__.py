"""Coleman, Li and Wang's spline kernel."""

from calibration._local_vol.surface import LocalVolSurface

__all__ = ["LocalVolSurface"]
