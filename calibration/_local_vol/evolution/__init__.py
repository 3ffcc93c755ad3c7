"""Ben Hamida and Cont's evolutionary ensemble."""

from calibration._local_vol.evolution import saved as _saved  # noqa: F401  (for load_model)
from calibration._local_vol.evolution.ensemble import LocalVolEnsemble
from calibration._local_vol.evolution.fit import fit_evolutionary
from calibration._local_vol.evolution.optimiser.evolve import Evolution, evolve
from calibration._local_vol.evolution.price_range import PriceRange

__all__ = ["Evolution", "LocalVolEnsemble", "PriceRange", "evolve", "fit_evolutionary"]
