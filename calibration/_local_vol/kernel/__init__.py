"""Coleman, Li and Wang's spline kernel."""

from calibration._local_vol.kernel.fit import fit_spline_kernel
from calibration._local_vol.kernel.result import SplineKernelFit
from calibration._local_vol.surface import LocalVolSurface

__all__ = ["LocalVolSurface", "SplineKernelFit", "fit_spline_kernel"]
