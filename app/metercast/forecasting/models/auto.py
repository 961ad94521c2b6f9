"""The default model: a profile of recent days, corrected by ridge regression and LightGBM."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from metercast.forecasting import arrays
from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.estimator import (
    LEAD_GROUPS,
    TRAINING_DAYS,
    TRIAL_DAYS,
    Trials,
    joined,
    past_cases,
)
from metercast.forecasting.history import OLDEST_RECENT, Cases, History
from metercast.forecasting.learning import draws, ridge, trees
from metercast.forecasting.learning.features import HOURS, LARGEST, FeatureMaker, Features
from metercast.forecasting.learning.prior import prior_coefficients
from metercast.forecasting.learning.trees import Trees
from metercast.forecasting.notes import PROFILE, SEASONAL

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
    """One group of leads. The arrays are hours by cases, in units of the scale."""

    cases: Cases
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
    def fit(cls, history: History, end: int) -> tuple[Self, Trials]:
        groups = [past_cases(history, end, leads) for leads in LEAD_GROUPS]
        groups = [cases[history.scale[cases.anchor] > 0] for cases in groups]
        if len(groups[0]) < FEWEST_DAYS:
            cases = joined(groups)
            return cls(), Trials(cases, history.profile(cases))
        with_weather = np.isfinite((history.grid.temperature + history.load)[groups[0].day]).sum()
        uses_weather = bool(with_weather >= 12 * FEWEST_DAYS)
        maker = FeatureMaker(history, uses_weather)
        lessons = [_learn(maker, cases, end) for cases in groups if len(cases)]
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
        lift = draws.fit_lift(history, trials)
        predicted = draws.lifted(lift, history, trials.cases, trials.predicted)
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
        return settings | ({"trees": 2 * trees.ROUNDS} | trees.SETTINGS if self.trees else {})

    def fallback(self, lead: int) -> tuple[str, str] | None:
        if lead > OLDEST_RECENT:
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

    def predict(self, history: History, cases: Cases) -> Floats:
        predicted = history.profile(cases)
        learnt = cases.lead <= OLDEST_RECENT
        if self.coefficients and learnt.any():
            features = FeatureMaker(history, self.uses_weather).make(cases[learnt])
            lead = cases.lead[learnt]
            group = np.searchsorted([first for first, _ in LEAD_GROUPS], lead, side="right") - 1
            tables = np.array(self.coefficients)[np.minimum(group, len(self.coefficients) - 1)]
            change = np.einsum("chi,hic->hc", tables, features.linear)
            near = np.flatnonzero(lead < TREE_LEADS)
            if self.trees and len(near):
                rest = self.trees.predict(_tree_rows(features, change, near))
                change[:, near] = _with_trees(features, change, near, rest)
            predicted[learnt] += features.scale * change.T
        return draws.lifted(self.lift, history, cases, predicted)

    def _trials(self, lessons: list[_Lesson], end: int) -> Trials:
        cases, predicted, weather_effect = [], [], []
        for position, lesson in enumerate(lessons):
            features, recent = lesson.features, np.flatnonzero(lesson.cases.day >= end - TRIAL_DAYS)
            change = lesson.unseen[:, recent]
            if self.trees and position < TREE_LEADS:
                rows = _tree_rows(features, lesson.unseen, recent)
                rest = self.trees.predict_unseen(rows, lesson.fold[recent] % 2)
                change = _with_trees(features, lesson.unseen, recent, rest)
            by_weather = ridge.predict(
                lesson.coefficients * features.is_weather, features.linear[:, :, recent]
            )
            cases.append(lesson.cases[recent])
            predicted.append(features.base[recent] + features.scale[recent] * change.T)
            weather_effect.append(features.scale[recent] * by_weather.T)
        return Trials(joined(cases), np.concatenate(predicted), np.concatenate(weather_effect))


def _learn(maker: FeatureMaker, cases: Cases, end: int) -> _Lesson:
    age = end - 1 - cases.day
    stands_for = np.where((cases.lead >= TREE_LEADS) & (age >= TRIAL_DAYS), FAR_THINNING, 1)
    taken = np.arange(len(cases))[::-1] % stands_for == 0
    cases, age, stands_for = cases[taken], age[taken], stands_for[taken]
    features = maker.make(cases)
    scale = features.scale[:, 0]
    target = (maker.history.load[cases.day] - features.base).T / scale
    # Days of almost no use have wild relative errors, which matter little.
    weight = 0.5 ** (age / HALF_LIFE_DAYS) * np.minimum(scale / np.median(scale), 1)
    weight = weight * stands_for * ~np.isnan(target)
    target = np.clip(arrays.filled(target), -LARGEST, LARGEST)
    fold = age // np.clip(len(cases) // 8, 1, 14) % ridge.FOLDS
    floor = np.where(features.is_weather, 0.5, 1e-5)
    lead = float(np.median(cases.lead))
    prior = prior_coefficients(features.names, lead)
    strength = PENALTY * (1 + PENALTY_PER_DAY * lead)
    coefficients, unseen = ridge.fit(features.linear, target, weight, fold, prior, floor, strength)
    return _Lesson(cases, features, target, weight, fold, coefficients, unseen)


def _tree_unit(features: Features, chosen: Ints) -> Floats:
    """The trees work in units of the usual miss, so that calm and wild weeks teach alike."""
    usual = features.usual_miss[chosen].T
    unit: Floats = usual + 0.3 * usual.mean(axis=0) + 1e-3
    return unit


def _tree_rows(features: Features, linear: Floats, chosen: Ints) -> Floats:
    """Hours by cases by inputs, as a view: training copies only the half that it takes."""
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
        every = np.arange(len(lesson.cases))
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
