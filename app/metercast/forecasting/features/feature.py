"""How a feature of the `auto` model is declared."""

from dataclasses import dataclass
from typing import NamedTuple

from metercast.numerics.types import Floats

# Loads and targets are clipped to this many times the meter's scale, in both directions.
MAX_SCALED_LOAD = 3


class CoefficientPrior(NamedTuple):
    """The coefficient that suits most buildings just after the latest reading, and long after."""

    fresh: float
    stale: float


ZERO_PRIOR = CoefficientPrior(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Feature:
    """One column of the design matrix.

    Attributes:
        name: For people and tests. Nothing depends on it.
        values: They broadcast to shape (n_samples, 24). NaN becomes zero.
        prior: The coefficient that the ridge regression shrinks towards.
        for_trees: Whether the boosted trees see it too. Hinges and interactions that only a
            linear model needs would slow them down.
    """

    name: str
    values: Floats
    prior: CoefficientPrior = ZERO_PRIOR
    for_trees: bool = True
