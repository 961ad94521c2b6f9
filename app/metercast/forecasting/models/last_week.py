"""The yardstick: each hour as it was on the building's clock a week before."""

from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.history import Cases
from metercast.forecasting.reference.base import Reference, State
from metercast.forecasting.reference.cards import Settings
from metercast.forecasting.reference.feeding import day_by_day
from metercast.forecasting.reference.scaled import Scaled


class LastWeek(Reference):
    name = "last_week"
    fewest_days = 7
    folds = 4

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        return {}

    def forecast(self, scaled: Scaled, cases: Cases) -> Floats:
        return day_by_day(scaled, cases, lambda _, week: week[:, :24], days_back=7)
