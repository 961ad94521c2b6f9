"""Fit the ridge regression of one group of leads: its samples, target, weights and penalty."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.estimator import VALIDATION_DAYS, blocked_folds
from metercast.forecasting.features.design_matrix import DesignMatrix, FeatureBuilder
from metercast.forecasting.features.feature import MAX_SCALED_LOAD
from metercast.forecasting.models.auto import ridge
from metercast.forecasting.models.auto.prior import prior_coefficients
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

SAMPLE_HALF_LIFE_DAYS = 365
RIDGE_PENALTY = 50
# Far ahead, neighbouring days share their errors, so each says less than it seems to. The penalty
# grows by this share for each day of lead...
PENALTY_GROWTH_PER_LEAD_DAY = 0.25
# ...and from this lead on, one in so many of the days before the validation window stands for all.
MIN_THINNED_LEAD = 2
THINNING_STRIDE = 2
# The floors of the features' mean squares in the penalty: in square degrees, and for the rest.
MIN_WEATHER_MEAN_SQUARE = 0.5
MIN_OTHER_MEAN_SQUARE = 1e-5


@dataclass(frozen=True, eq=False)
class LeadGroupFit:
    """The regression of one of the `LEAD_GROUPS`, with the data that it was fitted to.

    `target` is the load minus the profile, in units of the scale. It, `weight` and `oof_prediction`
    have shape (24, n_samples); `fold` has (n_samples,), and `coefficients` (24, n_features).
    """

    samples: Samples
    design: DesignMatrix
    target: Floats
    weight: Floats
    fold: Ints
    coefficients: Floats
    oof_prediction: Floats


def fit_lead_group(builder: FeatureBuilder, samples: Samples, end: int) -> LeadGroupFit:
    age_days = end - 1 - samples.day
    is_thinned = (samples.lead >= MIN_THINNED_LEAD) & (age_days >= VALIDATION_DAYS)
    stride = np.where(is_thinned, THINNING_STRIDE, 1)
    # Counted from the newest sample, so that a group is never left empty.
    kept = np.arange(len(samples))[::-1] % stride == 0
    samples, age_days, stride = samples[kept], age_days[kept], stride[kept]

    design = builder.build(samples)
    scale = design.scale[:, 0]
    target = (builder.history.load[samples.day] - design.profile).T / scale
    recency_weight = 0.5 ** (age_days / SAMPLE_HALF_LIFE_DAYS)
    # Days of almost no use have wild relative errors, which matter little.
    use_weight = np.minimum(scale / np.median(scale), 1)
    weight = recency_weight * use_weight * stride * ~np.isnan(target)
    target = np.clip(arrays.fill_nan(target), -MAX_SCALED_LOAD, MAX_SCALED_LOAD)

    fold = blocked_folds(age_days, len(samples))
    median_lead = float(np.median(samples.lead))
    coefficients, oof_prediction = ridge.fit(
        design.values,
        target,
        weight,
        fold,
        prior=prior_coefficients(design.priors, median_lead),
        min_mean_square=np.where(design.is_weather, MIN_WEATHER_MEAN_SQUARE, MIN_OTHER_MEAN_SQUARE),
        strength=RIDGE_PENALTY * (1 + PENALTY_GROWTH_PER_LEAD_DAY * median_lead),
    )
    return LeadGroupFit(samples, design, target, weight, fold, coefficients, oof_prediction)
