"""The design matrix from which `auto` predicts how a day will differ from its profile.

Loads are divided by the meter's recent scale, and most features are differences from the
profile, so that zero, which stands in for whatever is missing, means "nothing unusual".

A stored model holds its coefficients and splits by column number. After adding, removing or
reordering a feature, raise `pipeline.serialization.FORMAT_VERSION`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.features.analogue_days import BY_LOAD, BY_WEATHER, AnalogueFinder
from metercast.forecasting.features.calendar import calendar_features
from metercast.forecasting.features.feature import MAX_SCALED_LOAD, CoefficientPrior, Feature
from metercast.forecasting.features.load import analogue_features, lag_features, residual_features
from metercast.forecasting.features.weather import WeatherFeatures
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

# Features are rounded to this many steps per unit, so that floating-point noise does not look
# like a signal in one that is otherwise zero.
QUANTISATION_STEPS = 2.0**16


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """The features of some samples. The hour comes first, since each has its own regression.

    Attributes:
        values: Shape (24, n_features, n_samples), in single precision.
        names: Each feature's name.
        priors: Each feature's prior.
        is_weather: Shape (n_features,). Whether a feature needs the weather of the day forecast.
        tree_columns: The positions of the features that the trees see too.
        tree_context: Shape (24, n_context, n_samples). Further features, for the trees alone.
        profile: Shape (n_samples, 24). The baseline that the model corrects.
        scale: Shape (n_samples, 1). The unit of the load features and of the correction.
        mean_abs_residual: Shape (n_samples, 24). The profile's usual error, in that unit.
    """

    values: Floats
    names: list[str]
    priors: list[CoefficientPrior]
    is_weather: Bools
    tree_columns: Ints
    tree_context: Floats
    profile: Floats
    scale: Floats
    mean_abs_residual: Floats


class FeatureBuilder:
    """Builds design matrices from one history, and keeps the work that they share."""

    def __init__(self, history: History, uses_weather: bool) -> None:
        self.history = history
        self._weather = WeatherFeatures(history, uses_weather)
        self._analogues = AnalogueFinder(history, self._weather.indoors)

    def build(self, samples: Samples) -> DesignMatrix:
        history, labels, day = self.history, self.history.labels, samples.day
        profile = arrays.fill_nan(history.profile(samples))
        scale = history.scale[samples.origin, None]
        inverse_scale = arrays.fill_nan(arrays.ratio(np.ones(1), scale))
        scaled_profile = profile * inverse_scale
        above_base_load = scaled_profile - scaled_profile.min(axis=1, keepdims=True)

        departure = self._weather.departure(samples)
        # Where the day's temperature is unknown, that of its reference days is assumed.
        temperature = arrays.fill_nan(self._weather.indoors[day], departure.reference.indoors)
        by_weather, by_load = self._analogues.find(samples, temperature, [BY_WEATHER, BY_LOAD])

        load_features = [
            *lag_features(history, samples, profile),
            *residual_features(history, samples),
            *analogue_features(by_weather, by_load, profile),
        ]
        weather_features = [
            *self._weather.of_target_day(samples, departure.difference, scaled_profile),
            Feature("weather analogues, temperature", by_weather.temperature_gap),
            Feature("load analogues, temperature", by_load.temperature_gap),
        ]
        features = [
            *(_scale_and_clip(feature, inverse_scale) for feature in load_features),
            *weather_features,
            *self._weather.of_last_hour(samples),
            *calendar_features(history, samples, scaled_profile, above_base_load, inverse_scale),
            Feature("intercept", np.ones((1, 1)), for_trees=False),
        ]
        tree_context: list[Floats | Ints] = [
            np.arange(24)[None, :],
            scaled_profile,
            above_base_load,
            temperature,
            labels.weekday[day, None],
            labels.day_of_year[day, None],
            labels.kind[day, None],
            samples.lead[:, None],
        ]
        return DesignMatrix(
            values=_stack([feature.values for feature in features], len(samples)),
            names=[feature.name for feature in features],
            priors=[feature.prior for feature in features],
            is_weather=np.array([feature in weather_features for feature in features]),
            tree_columns=np.flatnonzero([feature.for_trees for feature in features]),
            tree_context=_stack(tree_context, len(samples)),
            profile=profile,
            scale=scale,
            mean_abs_residual=history.mean_abs_residual[samples.origin] * inverse_scale,
        )


def _scale_and_clip(feature: Feature, inverse_scale: Floats) -> Feature:
    scaled = np.clip(feature.values * inverse_scale, -MAX_SCALED_LOAD, MAX_SCALED_LOAD)
    return replace(feature, values=scaled)


def _stack(columns: Sequence[Floats | Ints], n_samples: int) -> Floats:
    """Shape (24, n_columns, n_samples), from columns that broadcast to (n_samples, 24)."""
    stack = np.empty((24, len(columns), n_samples), np.float32)
    for position, column in enumerate(columns):
        stack[:, position] = column.T
    np.copyto(stack, 0, where=np.isnan(stack))
    stack *= QUANTISATION_STEPS
    np.rint(stack, out=stack)
    stack /= QUANTISATION_STEPS
    return stack
