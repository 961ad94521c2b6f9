"""How much of each departure from the baseline lasts, by how far ahead the day lies."""

import numpy as np

from metercast.forecasting.arrays import Floats
from metercast.forecasting.outlook.projection import Projection

FADING_DAYS = 21
# Without and with last year, by at once and far ahead, by signal.
WEIGHTS = np.array(
    [
        [[0.6, 0.3, 0.1, 0, 0, 0], [0.1, 0.1, 0.5, 0, 0, 0]],
        [[0.5, 0.3, 0.1, 0.3, 0.1, -0.2], [0.1, 0.1, 0.5, 0.3, 0.3, -0.1]],
    ]
)


def situations(projection: Projection) -> Floats:
    """Days by the first two axes of the weights: how far each applies."""
    near, covered = np.exp(-projection.lead / FADING_DAYS), projection.last_year
    shares: Floats = np.einsum("yd,nd->dyn", [1 - covered, covered], [near, 1 - near])
    return shares


def blended(projection: Projection) -> Floats:
    """Days by hours."""
    weights = np.einsum("dyn,yns->sd", situations(projection), WEIGHTS)
    values: Floats = projection.baseline + np.einsum("sd,sdh->dh", weights, projection.departures)
    return values
