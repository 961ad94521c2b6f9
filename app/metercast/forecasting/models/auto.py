"""The default model: a profile of recent days alike."""

from collections.abc import Mapping
from typing import Any, Self

from metercast.forecasting.arrays import Floats
from metercast.forecasting.estimator import LEAD_GROUPS, Trials, joined, past_cases
from metercast.forecasting.history import Cases, History


class Auto:
    method = "Profile of recent days"
    uses_weather = False

    @classmethod
    def fit(cls, history: History, end: int) -> tuple[Self, Trials]:
        cases = joined([past_cases(history, end, leads) for leads in LEAD_GROUPS])
        return cls(), Trials(cases, history.profile(cases))

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        return cls()

    def to_json(self) -> dict[str, Any]:
        return {}

    @property
    def settings(self) -> dict[str, Any]:
        return {}

    def predict(self, history: History, cases: Cases) -> Floats:
        return history.profile(cases)

    def fallback(self, lead: int) -> tuple[str, str] | None:
        return None
