"""Escrivá-Escrivá's method: the mean of four similar days, for each end use and for the total."""

from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.forecasting.similar.method import (
    EndUseForecast,
    forecast_by_end_use,
    notes_on_end_uses,
)
from metercast.numerics.types import Floats, Ints


class SimilarDays(Reference):
    """The weights are the study's, so training only calibrates the prediction intervals."""

    name = "similar_days"
    min_training_days = 14
    reads_weather = True
    n_folds = 6

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        return {}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        result = self._by_end_use(scaled.history, samples, without_weather=scaled.without_weather)
        return scaled.load_range.scale(result.forecast)

    def notes_on_sub_meters(self, history: History, samples: Samples) -> list[str]:
        return notes_on_end_uses(self._by_end_use(history, samples))

    def _by_end_use(
        self, history: History, samples: Samples, *, without_weather: bool = False
    ) -> EndUseForecast:
        without_weather = without_weather or not self.uses_weather
        return forecast_by_end_use(history, samples, self.chosen, without_weather=without_weather)
