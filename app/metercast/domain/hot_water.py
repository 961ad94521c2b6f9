"""The heat that water carries."""

import numpy as np
from numpy.typing import NDArray

DENSITY_KG_M3 = 1000.0
SPECIFIC_HEAT_KJ_KG_K = 4.186


def heat_per_m3(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    """The kWh that warm a cubic metre by so many degrees Celsius."""
    return degrees * (DENSITY_KG_M3 * SPECIFIC_HEAT_KJ_KG_K / 3600)
