"""What a reference model needs around its own method: cross-validation, fallbacks and storage."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from math import ceil
from typing import Any, ClassVar, Self

import numpy as np

from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD_DAYS, History, Samples
from metercast.forecasting.estimator import LEAD_GROUPS, OutOfFold, concat_samples, training_samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.charts import Chart
from metercast.forecasting.models.reference.scaled import MinMaxScale, ScaledHistory
from metercast.forecasting.models.reference.silence_libraries import limit_library_threads
from metercast.forecasting.notes import PROFILE_METHOD, Fallback
from metercast.forecasting.registry import model_card
from metercast.forecasting.results import FallbackKind
from metercast.numerics.types import Floats, Ints

State = dict[str, Any]

FOLD_DAYS = 28
MIN_FOLD_SPACING_DAYS = 5
# At most one day in this many is held out.
DAYS_PER_HELD_OUT_DAY = 3


@dataclass(frozen=True, eq=False)
class Reference(ABC):
    """The base of a published model, which gives its `name`, `learn` and `forecast`.

    `chosen` holds its settings, and `state` what it learnt. That is only ever held as JSON, so a
    loaded model is the one that was stored. With too little history to learn from, there is no
    `load_range`, and the profile stands in.
    """

    name: ClassVar[str]
    # It learns from at most this many of the latest days with readings.
    training_days: ClassVar[int] = 365
    min_training_days: ClassVar[int] = 21
    # Further from the last reading, the season's profile stands in.
    max_lead_days: ClassVar[float] = MAX_RECENT_PROFILE_LEAD_DAYS
    reads_weather: ClassVar[bool] = False
    # Each fold costs one more fit.
    n_folds: ClassVar[int] = 1

    chosen: dict[str, int | float]
    state: State
    load_range: MinMaxScale | None = None
    temperature_range: MinMaxScale | None = None

    @classmethod
    @abstractmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        """Fit to these `days`, and return the result as JSON data.

        `earlier` is the previous fold's state, which may serve as a warm start.
        """

    @abstractmethod
    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        """The scaled load, shape (n_samples, 24), each from the readings before its origin."""

    def charts(self, load_range: MinMaxScale) -> tuple[Chart, ...]:
        """What the model has learnt, in the meter's unit. Most have nothing to show."""
        return ()

    @classmethod
    def fit(
        cls, history: History, end: int, settings: Settings | None = None
    ) -> tuple[Self, OutOfFold]:
        """Expanding-window cross-validation on the latest weeks, then a fit to all the days."""
        chosen = model_card(cls.name).resolve_settings(settings)
        samples = concat_samples([training_samples(history, end, leads) for leads in LEAD_GROUPS])
        if not cls.can_learn(history, end):
            return cls(chosen, {}), OutOfFold(samples, history.profile(samples))

        # The lists begin with an empty block, since a very short history has no fold.
        no_rows: Floats = np.empty((0, 24))
        model, folds, predictions, weather_effects = None, [samples[:0]], [no_rows], [no_rows]
        for start in fold_start_days(history, end, cls.n_folds):
            model = cls.fit_once(history, start, chosen, model)
            fold = samples[(samples.origin >= start) & (samples.day < start + FOLD_DAYS)]
            predicted = without_weather = model.predict(history, fold)
            if model.uses_weather:
                without_weather = model.predict(history, fold, without_weather=True)
            folds.append(fold)
            predictions.append(predicted)
            weather_effects.append(predicted - without_weather)
        out_of_fold = OutOfFold(
            concat_samples(folds), np.vstack(predictions), np.vstack(weather_effects)
        )
        return cls.fit_once(history, end, chosen, model), out_of_fold

    @classmethod
    def can_learn(cls, history: History, end: int) -> bool:
        return len(_days_with_readings(history, end)) >= cls.min_training_days

    @classmethod
    def fit_once(
        cls, history: History, end: int, settings: Settings, earlier: Self | None = None
    ) -> Self:
        """One fit to the days before `end`, without validation."""
        limit_library_threads(cls.name)
        days = _days_with_readings(history, end)[-cls.training_days :]
        scaled = ScaledHistory.fit(history, days, with_weather=cls.reads_weather)
        state = cls.learn(scaled, days, settings, earlier.state if earlier else None)
        return cls(dict(settings), state, scaled.load_range, scaled.temperature_range)

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        load, temperature = state["load_range"], state["temperature_range"]
        return cls(
            chosen=state["chosen"],
            state=state["state"],
            load_range=load and MinMaxScale(**load),
            temperature_range=temperature and MinMaxScale(**temperature),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "chosen": dict(self.chosen),
            "state": self.state,
            "load_range": self.load_range and asdict(self.load_range),
            "temperature_range": self.temperature_range and asdict(self.temperature_range),
        }

    @property
    def method(self) -> str:
        return model_card(self.name).title if self.load_range else PROFILE_METHOD

    @property
    def uses_weather(self) -> bool:
        return self.temperature_range is not None

    @property
    def settings(self) -> dict[str, Any]:
        return {"training_days": self.training_days, **self.chosen}

    def fallback(self, lead: int) -> Fallback | None:
        title = model_card(self.name).title
        max_lead = self.max_lead_days if self.load_range else MAX_RECENT_PROFILE_LEAD_DAYS
        if lead > max_lead:
            return Fallback(
                FallbackKind.SEASONAL_PROFILE,
                f"The readings are too old for the model “{title}” to carry on from, so this is "
                "the usual day for the time of year, or the last weeks if there is none.",
            )
        if not self.load_range:
            return Fallback(
                FallbackKind.RECENT_PROFILE,
                f"The model “{title}” needs {self.min_training_days} days of readings to learn "
                "from, so this repeats the pattern of the latest days.",
            )
        return None

    def predict(
        self, history: History, samples: Samples, *, without_weather: bool = False
    ) -> Floats:
        """Shape (n_samples, 24), in the meter's unit."""
        predicted = history.profile(samples)
        in_reach = samples.lead <= self.max_lead_days
        if self.load_range and in_reach.any():
            limit_library_threads(self.name)
            scaled = ScaledHistory(
                history, self.load_range, self.temperature_range, without_weather
            )
            predicted[in_reach] = self.load_range.unscale(self.forecast(scaled, samples[in_reach]))
        return predicted


def fold_start_days(history: History, end: int, folds: int) -> list[int]:
    """The first day of each fold. They overlap if need be, to take at most a third of the days."""
    days = _days_with_readings(history, end)
    n_held_out = min(len(days) // DAYS_PER_HELD_OUT_DAY, folds * FOLD_DAYS)
    spacing = max(ceil(n_held_out / folds), MIN_FOLD_SPACING_DAYS)
    return [int(days[-back]) for back in range(n_held_out, 0, -spacing)]


def _days_with_readings(history: History, end: int) -> Ints:
    """The days before `end` that have readings for half of their hours or more."""
    return np.flatnonzero(history.mostly_read[:end])
