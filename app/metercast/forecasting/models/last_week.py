"""The seasonal naive benchmark: each hour as it was on the building's clock a week before."""

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import forecast_day_by_day
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.numerics.types import Floats, Ints


class LastWeek(Reference):
    name = "last_week"
    min_training_days = 7
    n_folds = 4

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        return {}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        return forecast_day_by_day(scaled, samples, lambda _, lags: lags[:, :24], lag_days=7)
