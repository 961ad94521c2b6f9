"""An array's response to light, fitted by alternating non-negative least squares.

Generation is modelled as a *profile* times a daily *scale*. The profile is learnt once, as a mix
of the basis planes' yields. The scale is followed from day to day, so that snow or new panels do
not bend the profile.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import nnls

from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

MIN_SOLAR_TRAINING_DAYS = 7
# A day's weight in the fit halves with each such span of age.
RESPONSE_HALF_LIFE_DAYS = 90
# Each round fits the days' scales to the mix, and then the mix to the scales.
FIT_ROUNDS = 4
# An hour's factor is shrunk towards 1 by this share of the light of the brightest hour.
HOURLY_FACTOR_SHRINKAGE = 0.03
# A day has a scale only if its hours with readings hold this share of its light.
MIN_LIGHT_SHARE_READ = 0.5


@dataclass(frozen=True, eq=False)
class ArrayResponse:
    """A mix of the planes, and a factor for each hour in UTC, for shade and habits of cloud."""

    plane_weights: Floats  # (n_planes,)
    hourly_factors: Floats  # (24,)

    @classmethod
    def fit(cls, yields: Floats, utc_hour: Ints, generation: Floats) -> Self | None:
        """None with too few days.

        `yields` has shape (n_days, 24, n_planes), and the other two (n_days, 24).
        """
        generation = np.where(np.isnan(yields[..., 0]), np.nan, generation)
        yields = arrays.fill_nan(yields)
        n_planes = yields.shape[-1]
        plane_weights = np.full(n_planes, 1 / n_planes)
        days = np.flatnonzero(daily_scale(generation, yields @ plane_weights) > 0)
        if len(days) < MIN_SOLAR_TRAINING_DAYS:
            return None

        yields, utc_hour, generation = yields[days], utc_hour[days], generation[days]
        is_read = ~np.isnan(generation)
        generation = arrays.fill_nan(generation)
        sample_weight = (0.5 ** ((days[-1] - days) / RESPONSE_HALF_LIFE_DAYS))[:, None] * is_read
        root_weight = np.sqrt(sample_weight[is_read])
        for _ in range(FIT_ROUNDS):
            light_read = (is_read * (yields @ plane_weights)).sum(axis=1)
            scale = arrays.fill_nan(arrays.ratio(generation.sum(axis=1), light_read))
            scaled_yields = scale[:, None, None] * yields
            plane_weights, _ = nnls(
                scaled_yields[is_read] * root_weight[:, None], generation[is_read] * root_weight
            )
            plane_weights /= plane_weights.sum()

        def sum_by_hour(values: Floats) -> Floats:
            return np.bincount(utc_hour.ravel(), (sample_weight * values).ravel(), 24).astype(float)

        actual, fitted = sum_by_hour(generation), sum_by_hour(scaled_yields @ plane_weights)
        shrinkage = HOURLY_FACTOR_SHRINKAGE * fitted.max()
        return cls(plane_weights, (actual + shrinkage) / (fitted + shrinkage))

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> Self:
        return cls(np.array(state["mix"], float), np.array(state["by_hour"], float))

    def to_json(self) -> dict[str, Any]:
        return {"mix": self.plane_weights.tolist(), "by_hour": self.hourly_factors.tolist()}

    def profile(self, yields: Floats, utc_hour: Ints) -> Floats:
        """Generation at a scale of 1, shape (n_days, 24)."""
        profile: Floats = yields @ self.plane_weights * self.hourly_factors[utc_hour]
        return profile


def daily_scale(generation: Floats, profile: Floats) -> Floats:
    """Each day's generation over its profile, both (n_days, 24). NaN if too little was read."""
    both_known = ~np.isnan(generation + profile)
    light_read = np.where(both_known, profile, 0).sum(axis=1)
    scale = arrays.ratio(np.where(both_known, generation, 0).sum(axis=1), light_read)
    is_mostly_read = light_read >= MIN_LIGHT_SHARE_READ * np.nansum(profile, axis=1)
    return np.where(is_mostly_read, scale, np.nan)
