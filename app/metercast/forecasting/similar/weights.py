"""How much each criterion counts towards a day's similarity, for each end use."""

import numpy as np

from metercast.domain.end_uses import EndUse
from metercast.forecasting.similar.criteria import COLUMN, Criterion
from metercast.numerics.types import Floats

# The study's Table 2, for a hot day. A criterion that is not listed has no weight.
WEIGHTS: dict[EndUse, dict[Criterion, float]] = {
    EndUse.SPLIT_SYSTEMS: {
        Criterion.MEAN_TEMPERATURE: 1.95,
        Criterion.COOLING_DEGREE_DAYS: 1.30,
        Criterion.HEATING_DEGREE_DAYS: 0.26,
        Criterion.NEARNESS: 3.90,
        Criterion.MAX_TEMPERATURE: 1.95,
        Criterion.MIN_TEMPERATURE: 0.65,
    },
    EndUse.HEAT_PUMPS: {
        Criterion.MEAN_TEMPERATURE: 2.63,
        Criterion.COOLING_DEGREE_DAYS: 1.89,
        Criterion.HEATING_DEGREE_DAYS: 0.21,
        Criterion.NEARNESS: 3.16,
        Criterion.MAX_TEMPERATURE: 1.58,
        Criterion.MIN_TEMPERATURE: 0.53,
    },
    EndUse.COOLING: {
        Criterion.MEAN_TEMPERATURE: 1.50,
        Criterion.COOLING_DEGREE_DAYS: 0.50,
        Criterion.NEARNESS: 6.00,
        Criterion.MAX_TEMPERATURE: 1.00,
        Criterion.MIN_TEMPERATURE: 1.00,
    },
    EndUse.HEATING: {
        Criterion.MEAN_TEMPERATURE: 0.52,
        Criterion.HEATING_DEGREE_DAYS: 0.61,
        Criterion.NEARNESS: 8.70,
        Criterion.MAX_TEMPERATURE: 0.13,
        Criterion.MIN_TEMPERATURE: 0.04,
    },
    EndUse.OUTDOOR_LIGHTING: {Criterion.NEARNESS: 10.0},
    EndUse.INDOOR_LIGHTING: {Criterion.NEARNESS: 0.91, Criterion.DAYLIGHT: 9.09},
    EndUse.APPLIANCES: {Criterion.NEARNESS: 10.0},
    # The study's row for the total.
    EndUse.OTHER: {
        Criterion.MEAN_TEMPERATURE: 2.16,
        Criterion.COOLING_DEGREE_DAYS: 0.43,
        Criterion.HEATING_DEGREE_DAYS: 0.07,
        Criterion.NEARNESS: 4.32,
        Criterion.DAYLIGHT: 0.14,
        Criterion.MAX_TEMPERATURE: 2.16,
        Criterion.MIN_TEMPERATURE: 0.72,
    },
}
# A day is mild when its cooling and heating degree days are within ten degree-hours.
MILD_DEGREE_DAYS = 10 / 24


def criterion_weights(end_use: EndUse, target_features: Floats) -> Floats:
    """The weights for each day to forecast. Both arrays have shape (n_samples, n_criteria).

    Where both degree-day weights count, they swap on a cold day and are averaged on a mild one.
    """
    table_row = np.array([WEIGHTS[end_use].get(criterion, 0.0) for criterion in Criterion])
    weights = np.tile(table_row, (len(target_features), 1))
    cooling, heating = COLUMN[Criterion.COOLING_DEGREE_DAYS], COLUMN[Criterion.HEATING_DEGREE_DAYS]
    on_hot_day = table_row[[cooling, heating]]
    if on_hot_day.all():
        net_cooling = target_features[:, [cooling]] - target_features[:, [heating]]
        is_mild, is_cold = np.abs(net_cooling) < MILD_DEGREE_DAYS, net_cooling < 0
        weights[:, [cooling, heating]] = np.select(
            [is_mild, is_cold], [on_hot_day.mean(), on_hot_day[::-1]], on_hot_day
        )
    return weights
