"""The default model: a profile of recent days, corrected by ridge regression and LightGBM."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD, History, Samples
from metercast.forecasting.estimator import (
    LEAD_GROUPS,
    TRAINING_DAYS,
    VALIDATION_DAYS,
    OutOfFold,
    concat_samples,
    training_samples,
)
from metercast.forecasting.features.design_matrix import HOURS, LARGEST, FeatureMaker, Features
from metercast.forecasting.models.auto import boosting, intermittent_bias, ridge
from metercast.forecasting.models.auto.boosting import Trees
from metercast.forecasting.models.auto.prior import prior_coefficients
from metercast.forecasting.notes import PROFILE, SEASONAL
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

FEWEST_DAYS = 7
FEWEST_DAYS_FOR_TREES = 90
HALF_LIFE_DAYS = 365
PENALTY = 50
# Far ahead, neighbouring days share their errors, so each says less than it seems to.
PENALTY_PER_DAY = 0.25
# For the same reason, one in this many of the older days can stand for them all.
FAR_THINNING = 2
# The trees serve the first two days, and learn from every second hour of them.
TREE_LEADS = 2
TREE_THINNING = 2
RIDGE_SHARE_UNDER_TREES = 0.7
TREE_SHARE = 0.6

FULL = "Profile, regression and boosted trees"
LINEAR = "Profile and regression"


@dataclass(frozen=True, eq=False)
class _Lesson:
    """One group of leads. The arrays are hours by samples, in units of the scale."""

    samples: Samples
    features: Features
    target: Floats
    weight: Floats
    fold: Ints
    coefficients: Floats
    unseen: Floats


@dataclass(frozen=True, eq=False)
class Auto:
    """`coefficients` has one table for each of the first lead groups that had enough history."""

    coefficients: tuple[Floats, ...] = ()
    trees: Trees | None = None
    uses_weather: bool = False
    lift: Floats | None = None

    @classmethod
    def fit(cls, history: History, end: int) -> tuple[Self, OutOfFold]:
        groups = [training_samples(history, end, leads) for leads in LEAD_GROUPS]
        groups = [samples[history.scale[samples.origin] > 0] for samples in groups]
        if len(groups[0]) < FEWEST_DAYS:
            samples = concat_samples(groups)
            return cls(), OutOfFold(samples, history.profile(samples))
        with_weather = np.isfinite((history.grid.temperature + history.load)[groups[0].day]).sum()
        uses_weather = bool(with_weather >= 12 * FEWEST_DAYS)
        maker = FeatureMaker(history, uses_weather)
        lessons = [_learn(maker, samples, end) for samples in groups if len(samples)]
        near = lessons[:TREE_LEADS]
        enough = len(near) == TREE_LEADS and all(
            (near[0].fold % 2 == half).sum() >= FEWEST_DAYS_FOR_TREES / 2 for half in (0, 1)
        )
        model = cls(
            tuple(lesson.coefficients for lesson in lessons),
            _grow_trees(near) if enough else None,
            uses_weather,
        )
        trials = model._trials(lessons, end)
        lift = intermittent_bias.fit_lift(history, trials)
        predicted = intermittent_bias.lifted(lift, history, trials.samples, trials.predicted)
        return replace(model, lift=lift), replace(trials, predicted=predicted)

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        return cls(
            tuple(np.array(table, float) for table in state["coefficients"]),
            state["trees"] and Trees.from_json(state["trees"]),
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
        return FULL if self.trees else LINEAR if self.coefficients else PROFILE

    @property
    def settings(self) -> dict[str, Any]:
        settings = {"training_days": TRAINING_DAYS, "half_life_days": HALF_LIFE_DAYS}
        if self.coefficients:
            settings["ridge_penalty"] = PENALTY
        return settings | ({"trees": 2 * boosting.ROUNDS} | boosting.SETTINGS if self.trees else {})

    def fallback(self, lead: int) -> tuple[str, str] | None:
        if lead > MAX_RECENT_PROFILE_LEAD:
            return SEASONAL, (
                "The readings are too old to show how the building runs now, so this is its "
                "usual day for the time of year, or its last weeks if it has no such readings."
            )
        if not self.coefficients:
            return PROFILE, (
                "The model had too few days of use to learn from, so this repeats the pattern "
                "of the latest days. Three weeks of readings make a start, and a year is best."
            )
        return None

    def predict(self, history: History, samples: Samples) -> Floats:
        predicted = history.profile(samples)
        learnt = samples.lead <= MAX_RECENT_PROFILE_LEAD
        if self.coefficients and learnt.any():
            features = FeatureMaker(history, self.uses_weather).make(samples[learnt])
            lead = samples.lead[learnt]
            group = np.searchsorted([first for first, _ in LEAD_GROUPS], lead, side="right") - 1
            tables = np.array(self.coefficients)[np.minimum(group, len(self.coefficients) - 1)]
            change = np.einsum("chi,hic->hc", tables, features.linear)
            near = np.flatnonzero(lead < TREE_LEADS)
            if self.trees and len(near):
                rest = self.trees.predict(_tree_rows(features, change, near))
                change[:, near] = _with_trees(features, change, near, rest)
            predicted[learnt] += features.scale * change.T
        return intermittent_bias.lifted(self.lift, history, samples, predicted)

    def _trials(self, lessons: list[_Lesson], end: int) -> OutOfFold:
        samples, predicted, weather_effect = [], [], []
        for position, lesson in enumerate(lessons):
            features, recent = (
                lesson.features,
                np.flatnonzero(lesson.samples.day >= end - VALIDATION_DAYS),
            )
            change = lesson.unseen[:, recent]
            if self.trees and position < TREE_LEADS:
                rows = _tree_rows(features, lesson.unseen, recent)
                rest = self.trees.predict_unseen(rows, lesson.fold[recent] % 2)
                change = _with_trees(features, lesson.unseen, recent, rest)
            by_weather = ridge.predict(
                lesson.coefficients * features.is_weather, features.linear[:, :, recent]
            )
            samples.append(lesson.samples[recent])
            predicted.append(features.base[recent] + features.scale[recent] * change.T)
            weather_effect.append(features.scale[recent] * by_weather.T)
        return OutOfFold(
            concat_samples(samples), np.concatenate(predicted), np.concatenate(weather_effect)
        )


def _learn(maker: FeatureMaker, samples: Samples, end: int) -> _Lesson:
    age = end - 1 - samples.day
    stands_for = np.where((samples.lead >= TREE_LEADS) & (age >= VALIDATION_DAYS), FAR_THINNING, 1)
    taken = np.arange(len(samples))[::-1] % stands_for == 0
    samples, age, stands_for = samples[taken], age[taken], stands_for[taken]
    features = maker.make(samples)
    scale = features.scale[:, 0]
    target = (maker.history.load[samples.day] - features.base).T / scale
    # Days of almost no use have wild relative errors, which matter little.
    weight = 0.5 ** (age / HALF_LIFE_DAYS) * np.minimum(scale / np.median(scale), 1)
    weight = weight * stands_for * ~np.isnan(target)
    target = np.clip(arrays.filled(target), -LARGEST, LARGEST)
    fold = age // np.clip(len(samples) // 8, 1, 14) % ridge.FOLDS
    floor = np.where(features.is_weather, 0.5, 1e-5)
    lead = float(np.median(samples.lead))
    prior = prior_coefficients(features.names, lead)
    strength = PENALTY * (1 + PENALTY_PER_DAY * lead)
    coefficients, unseen = ridge.fit(features.linear, target, weight, fold, prior, floor, strength)
    return _Lesson(samples, features, target, weight, fold, coefficients, unseen)


def _tree_unit(features: Features, chosen: Ints) -> Floats:
    """The trees work in units of the usual miss, so that calm and wild weeks teach alike."""
    usual = features.mean_abs_residual[chosen].T
    unit: Floats = usual + 0.3 * usual.mean(axis=0) + 1e-3
    return unit


def _tree_rows(features: Features, linear: Floats, chosen: Ints) -> Floats:
    """Hours by samples by inputs, as a view: training copies only the half that it takes."""
    own = (linear[:, chosen] / _tree_unit(features, chosen))[:, None]
    shared = features.linear.take(features.for_trees, axis=1).take(chosen, axis=2)
    columns = [shared, features.context.take(chosen, axis=2), own.round(3)]
    return np.concatenate(columns, axis=1, dtype=np.float32).swapaxes(1, 2)


def _with_trees(features: Features, linear: Floats, chosen: Ints, rest: Floats) -> Floats:
    boosted = rest * _tree_unit(features, chosen)
    boosted += RIDGE_SHARE_UNDER_TREES * linear[:, chosen]
    return TREE_SHARE * boosted + (1 - TREE_SHARE) * linear[:, chosen]


def _grow_trees(lessons: list[_Lesson]) -> Trees:
    pieces = []
    for lead, lesson in enumerate(lessons):
        every = np.arange(len(lesson.samples))
        unit = _tree_unit(lesson.features, every)
        taken = (lesson.weight > 0) & ((HOURS[:, None] + every + lead) % TREE_THINNING == 0)
        pieces.append(
            (
                _tree_rows(lesson.features, lesson.unseen, every)[taken],
                ((lesson.target - RIDGE_SHARE_UNDER_TREES * lesson.unseen) / unit)[taken],
                (lesson.weight * unit / unit.mean())[taken],
                np.broadcast_to(lesson.fold % 2, taken.shape)[taken],
            )
        )
    return Trees.fit(*map(np.concatenate, zip(*pieces, strict=True)))
