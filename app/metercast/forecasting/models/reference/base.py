"""All that a reference model needs around its own method: trials, fallbacks and storage."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD, History, Samples
from metercast.forecasting.estimator import LEAD_GROUPS, OutOfFold, concat_samples, training_samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.charts import Chart
from metercast.forecasting.models.reference.quiet import keep_to_one_thread
from metercast.forecasting.models.reference.scaled import Range, Scaled
from metercast.forecasting.notes import PROFILE, SEASONAL
from metercast.forecasting.registry import model_card
from metercast.numerics.types import Floats, Ints

State = dict[str, Any]

FOLD_DAYS = 28
CLOSEST_FOLDS_DAYS = 5


@dataclass(frozen=True, eq=False)
class Reference(ABC):
    """What is learnt is only ever held as JSON, so a loaded model is the one that was stored.

    With too little history to learn from, there is no `load_range`, and the profile stands in.
    """

    name: ClassVar[str]
    training_days: ClassVar[int] = 365
    fewest_days: ClassVar[int] = 21
    furthest_lead: ClassVar[float] = MAX_RECENT_PROFILE_LEAD
    reads_weather: ClassVar[bool] = False
    # Each fold of trials costs one more fit.
    folds: ClassVar[int] = 1

    chosen: dict[str, int | float]
    state: State
    load_range: Range | None = None
    temperature_range: Range | None = None

    @classmethod
    @abstractmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        """Learn from these days. `earlier` was learnt from older ones, and may be built on."""

    @abstractmethod
    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        """Samples by 24 hours, scaled."""

    def charts(self, load_range: Range) -> tuple[Chart, ...]:
        return ()

    @classmethod
    def fit(
        cls, history: History, end: int, settings: Settings | None = None
    ) -> tuple[Self, OutOfFold]:
        """Try it on the latest weeks, each time taught by the days before, then teach it all."""
        chosen = model_card(cls.name).checked(settings)
        samples = concat_samples([training_samples(history, end, leads) for leads in LEAD_GROUPS])
        if not cls.can_learn(history, end):
            return cls(chosen, {}), OutOfFold(samples, history.profile(samples))
        nothing: Floats = np.empty((0, 24))
        model, tried, predicted, effect = None, [samples[:0]], [nothing], [nothing]
        for cut in held_out(history, end, cls.folds):
            model = cls.taught(history, cut, chosen, model)
            own = samples[(samples.origin >= cut) & (samples.day < cut + FOLD_DAYS)]
            tried.append(own)
            predicted.append(model.predict(history, own))
            effect.append(predicted[-1] - model._without_weather(history, own, predicted[-1]))
        trials = OutOfFold(concat_samples(tried), np.vstack(predicted), np.vstack(effect))
        return cls.taught(history, end, chosen, model), trials

    @classmethod
    def can_learn(cls, history: History, end: int) -> bool:
        return len(days_read(history, end)) >= cls.fewest_days

    @classmethod
    def taught(
        cls, history: History, end: int, settings: Settings, earlier: Self | None = None
    ) -> Self:
        keep_to_one_thread(cls.name)
        days = days_read(history, end)[-cls.training_days :]
        scaled = Scaled.for_learning(history, days, with_weather=cls.reads_weather)
        state = cls.learn(scaled, days, settings, earlier.state if earlier else None)
        return cls(dict(settings), state, scaled.load_range, scaled.temperature_range)

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        ranges = (state[name] for name in ("load_range", "temperature_range"))
        return cls(state["chosen"], state["state"], *(r and Range(**r) for r in ranges))

    def to_json(self) -> dict[str, Any]:
        return asdict(replace(self, state={})) | {"state": self.state}

    @property
    def method(self) -> str:
        return model_card(self.name).title if self.load_range else PROFILE

    @property
    def uses_weather(self) -> bool:
        return self.temperature_range is not None

    @property
    def settings(self) -> dict[str, Any]:
        return {"training_days": self.training_days, **self.chosen}

    def fallback(self, lead: int) -> tuple[str, str] | None:
        title = model_card(self.name).title
        if lead > (self.furthest_lead if self.load_range else MAX_RECENT_PROFILE_LEAD):
            return SEASONAL, (
                f"The readings are too old for the model “{title}” to carry on from, so this is "
                "the usual day for the time of year, or the last weeks if there is none."
            )
        if not self.load_range:
            return PROFILE, (
                f"The model “{title}” needs {self.fewest_days} days of readings to learn from, "
                "so this repeats the pattern of the latest days."
            )
        return None

    def predict(self, history: History, samples: Samples, *, blind: bool = False) -> Floats:
        predicted = history.profile(samples)
        near = samples.lead <= self.furthest_lead
        if self.load_range and near.any():
            keep_to_one_thread(self.name)
            scaled = Scaled(history, self.load_range, self.temperature_range, blind)
            predicted[near] = self.load_range.unscaled(self.forecast(scaled, samples[near]))
        return predicted

    def _without_weather(self, history: History, samples: Samples, predicted: Floats) -> Floats:
        return self.predict(history, samples, blind=True) if self.uses_weather else predicted


def days_read(history: History, end: int) -> Ints:
    """The days before `end` that have readings for half of their hours or more."""
    return np.flatnonzero(history.mostly_read[:end])


def held_out(history: History, end: int, folds: int) -> list[int]:
    """The first day of each fold. They overlap if need be, to take at most a third of the days."""
    days = days_read(history, end)
    spare = min(len(days) // 3, folds * FOLD_DAYS)
    apart = max(-(-spare // folds), CLOSEST_FOLDS_DAYS)
    return [int(days[-back]) for back in range(spare, 0, -apart)]
