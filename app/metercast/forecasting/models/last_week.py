"""The yardstick: each hour as it was on the building's clock a week before."""

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import day_by_day
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.numerics.types import Floats, Ints


class LastWeek(Reference):
    name = "last_week"
    fewest_days = 7
    folds = 4

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        return {}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        return day_by_day(scaled, samples, lambda _, week: week[:, :24], days_back=7)
