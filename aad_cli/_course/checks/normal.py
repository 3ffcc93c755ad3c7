"""The normal distribution function, for the complex step."""

from typing import Any

import numpy as np
from scipy.special import ndtr


def normal_cdf(x: Any) -> Any:
    """Exact where the imaginary part is tiny."""
    real = np.real(x)
    slope = np.exp(-(real**2) / 2) / np.sqrt(2 * np.pi)
    return ndtr(real) + 1j * np.imag(x) * slope
