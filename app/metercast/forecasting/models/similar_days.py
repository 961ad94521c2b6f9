"""Escrivá-Escrivá's method: the mean of four similar days, for each end use and for the total."""

from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.forecasting.similar.method import Outcome, forecast_days, notes_on_end_uses
from metercast.numerics.types import Floats, Ints


class SimilarDays(Reference):
    """The weights are the study's, so training only calibrates the band."""

    name = "similar_days"
    fewest_days = 14
    reads_weather = True
    folds = 6

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        return {}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        outcome = self._outcome(scaled.history, samples, blind=scaled.blind)
        return scaled.load_range.scaled(outcome.forecast)

    def notes_on_sub_meters(self, history: History, samples: Samples) -> list[str]:
        return notes_on_end_uses(self._outcome(history, samples))

    def _outcome(self, history: History, samples: Samples, *, blind: bool = False) -> Outcome:
        return forecast_days(history, samples, self.chosen, blind=blind or not self.uses_weather)
