"""The default model: a profile of recent days, corrected by ridge regression and boosted trees.

It forecasts directly, with a regression for each group of leads, and never feeds on its own output.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD_DAYS, History, Samples
from metercast.forecasting.estimator import (
    LEAD_GROUPS,
    TRAINING_DAYS,
    VALIDATION_DAYS,
    OutOfFold,
    concat_samples,
    training_samples,
)
from metercast.forecasting.features.design_matrix import FeatureBuilder
from metercast.forecasting.models.auto import ridge, stacking
from metercast.forecasting.models.auto.boosting import (
    BOOSTING_ROUNDS,
    HYPERPARAMETERS,
    BoostedTrees,
)
from metercast.forecasting.models.auto.intermittent_bias import apply_lift, fit_lift
from metercast.forecasting.models.auto.lead_group import (
    RIDGE_PENALTY,
    SAMPLE_HALF_LIFE_DAYS,
    LeadGroupFit,
    fit_lead_group,
)
from metercast.forecasting.notes import PROFILE_METHOD, Fallback
from metercast.forecasting.results import FallbackKind
from metercast.numerics.types import Floats

# With fewer training days, the model is the profile alone.
MIN_REGRESSION_DAYS = 7
# The training hours that need both a reading and a temperature, for the weather to be used.
MIN_WEATHER_HOURS = 12 * MIN_REGRESSION_DAYS

METHOD_WITH_TREES = "Profile, regression and boosted trees"
METHOD_WITHOUT_TREES = "Profile and regression"
STALE_READINGS = Fallback(
    FallbackKind.SEASONAL_PROFILE,
    "The readings are too old to show how the building runs now, so this is its "
    "usual day for the time of year, or its last weeks if it has no such readings.",
)
SHORT_HISTORY = Fallback(
    FallbackKind.RECENT_PROFILE,
    "The model had too few days of use to learn from, so this repeats the pattern "
    "of the latest days. Three weeks of readings make a start, and a year is best.",
)


@dataclass(frozen=True, eq=False)
class Auto:
    """The `Estimator` named `auto`. Each part is left out where the history is too short for it.

    Attributes:
        coefficients: Shape (24, n_features) for each of the first lead groups that had samples.
        trees: The boosted trees of the first two days ahead.
        uses_weather: Whether the weather features are in use.
        lift: The bias correction of a meter with intermittent use.
    """

    coefficients: tuple[Floats, ...] = ()
    trees: BoostedTrees | None = None
    uses_weather: bool = False
    lift: Floats | None = None

    @classmethod
    def fit(cls, history: History, end: int) -> tuple[Self, OutOfFold]:
        groups = [training_samples(history, end, leads) for leads in LEAD_GROUPS]
        groups = [samples[history.scale[samples.origin] > 0] for samples in groups]
        training_days = groups[0].day
        if len(training_days) < MIN_REGRESSION_DAYS:
            samples = concat_samples(groups)
            return cls(), OutOfFold(samples, history.profile(samples))

        has_load_and_weather = np.isfinite((history.grid.temperature + history.load)[training_days])
        uses_weather = bool(has_load_and_weather.sum() >= MIN_WEATHER_HOURS)
        builder = FeatureBuilder(history, uses_weather)
        fits = [fit_lead_group(builder, samples, end) for samples in groups if len(samples)]
        trees = stacking.fit_trees(fits)
        oof = _predict_out_of_fold(fits, trees, end)
        lift = fit_lift(history, oof)
        model = cls(tuple(fit.coefficients for fit in fits), trees, uses_weather, lift)
        return model, replace(oof, predicted=apply_lift(lift, history, oof.samples, oof.predicted))

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        return cls(
            tuple(np.array(table, float) for table in state["coefficients"]),
            state["trees"] and BoostedTrees.from_json(state["trees"]),
            state["uses_weather"],
            state["lift"] and np.array(state["lift"], float),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "coefficients": [table.tolist() for table in self.coefficients],
            "trees": self.trees and self.trees.to_json(),
            "uses_weather": self.uses_weather,
            "lift": None if self.lift is None else self.lift.tolist(),
        }

    @property
    def method(self) -> str:
        if self.trees:
            return METHOD_WITH_TREES
        return METHOD_WITHOUT_TREES if self.coefficients else PROFILE_METHOD

    @property
    def settings(self) -> dict[str, Any]:
        settings = {"training_days": TRAINING_DAYS, "half_life_days": SAMPLE_HALF_LIFE_DAYS}
        if self.coefficients:
            settings["ridge_penalty"] = RIDGE_PENALTY
        if self.trees:
            settings |= {"trees": 2 * BOOSTING_ROUNDS} | HYPERPARAMETERS
        return settings

    def fallback(self, lead: int) -> Fallback | None:
        if lead > MAX_RECENT_PROFILE_LEAD_DAYS:
            return STALE_READINGS
        return None if self.coefficients else SHORT_HISTORY

    def predict(self, history: History, samples: Samples) -> Floats:
        predicted = history.profile(samples)
        in_reach = samples.lead <= MAX_RECENT_PROFILE_LEAD_DAYS
        if self.coefficients and in_reach.any():
            predicted[in_reach] += self._predict_correction(history, samples[in_reach])
        return apply_lift(self.lift, history, samples, predicted)

    def _predict_correction(self, history: History, samples: Samples) -> Floats:
        """What to add to the profile, in the meter's unit. Shape (n_samples, 24)."""
        design = FeatureBuilder(history, self.uses_weather).build(samples)
        first_leads = [first for first, _ in LEAD_GROUPS]
        group = np.searchsorted(first_leads, samples.lead, side="right") - 1
        # A lead beyond the last fitted group takes that group's coefficients.
        coefficients = np.array(self.coefficients)[np.minimum(group, len(self.coefficients) - 1)]
        correction = np.einsum("shf,hfs->hs", coefficients, design.values)
        for_trees = np.flatnonzero(samples.lead < stacking.N_TREE_LEADS)
        if self.trees and len(for_trees):
            correction[:, for_trees] = stacking.predict(self.trees, design, correction, for_trees)
        in_meter_units: Floats = design.scale * correction.T
        return in_meter_units


def _predict_out_of_fold(
    fits: list[LeadGroupFit], trees: BoostedTrees | None, end: int
) -> OutOfFold:
    """The predictions of all lead groups over the validation window, before any lift."""
    samples, predicted, weather_effect = [], [], []
    for group, fit in enumerate(fits):
        design = fit.design
        recent = np.flatnonzero(fit.samples.day >= end - VALIDATION_DAYS)
        if trees and group < stacking.N_TREE_LEADS:
            correction = stacking.predict_out_of_fold(trees, fit, recent)
        else:
            correction = fit.oof_prediction[:, recent]
        weather_coefficients = fit.coefficients * design.is_weather
        weather_correction = ridge.predict(weather_coefficients, design.values[:, :, recent])
        samples.append(fit.samples[recent])
        predicted.append(design.profile[recent] + design.scale[recent] * correction.T)
        weather_effect.append(design.scale[recent] * weather_correction.T)
    return OutOfFold(
        concat_samples(samples), np.concatenate(predicted), np.concatenate(weather_effect)
    )
