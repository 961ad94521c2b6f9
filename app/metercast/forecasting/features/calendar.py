"""Features of the calendar: holidays, the year's end, and the edges of the working week.

The building's own closures have no feature: they always get the closed profile.
"""

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.features.feature import CoefficientPrior, Feature
from metercast.numerics.types import Bools, Floats

DAYS_BEFORE_CHRISTMAS = 6


def calendar_features(
    history: History,
    samples: Samples,
    scaled_profile: Floats,
    above_base_load: Floats,
    inverse_scale: Floats,
) -> list[Feature]:
    """Indicators, and their interactions with the profile.

    `scaled_profile`, and its part `above_base_load`, have shape (n_samples, 24) and are in units of
    the scale. `inverse_scale`, shape (n_samples, 1), converts to those units.
    """
    labels = history.labels

    def indicator(by_day: Bools) -> Floats:
        return by_day[samples.day, None].astype(float)

    is_working = labels.kind == DayKind.WORKING
    is_weekend = labels.ordinary_kind > DayKind.REDUCED
    is_before_christmas = np.roll(labels.year_end, -DAYS_BEFORE_CHRISTMAS) & ~labels.year_end
    holiday = indicator(labels.holiday)
    working_year_end = indicator(labels.year_end & is_working)
    # What it adds to the load that the building is open.
    occupancy_load = inverse_scale * (
        history.kind_profile(DayKind.WORKING, samples.origin)
        - history.kind_profile(DayKind.CLOSED, samples.origin)
    )
    return [
        Feature("holiday", holiday),
        Feature("holiday × load above base", holiday * above_base_load, for_trees=False),
        Feature(
            "holiday × occupancy load",
            holiday * occupancy_load,
            CoefficientPrior(fresh=0.1, stale=0.1),
            for_trees=False,
        ),
        Feature("year end", working_year_end),
        Feature("year end × load above base", working_year_end * above_base_load, for_trees=False),
        Feature(
            "year end × occupancy load",
            working_year_end * occupancy_load,
            CoefficientPrior(fresh=-0.2, stale=-0.2),
            for_trees=False,
        ),
        Feature("year end × profile", indicator(labels.year_end) * scaled_profile),
        Feature("before Christmas", indicator(is_before_christmas) * above_base_load),
        Feature("first working day of the week", indicator(is_working & np.roll(is_weekend, 1))),
        Feature("last working day of the week", indicator(is_working & np.roll(is_weekend, -1))),
    ]
