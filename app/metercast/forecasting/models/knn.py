"""Picatoste's k nearest neighbours, by Euclidean distance."""

from functools import cached_property
from typing import Any

from sklearn.neighbors import KNeighborsRegressor

from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import State
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.forecasting.models.reference.tabular import Tabular, examples, unpacked
from metercast.numerics.types import Floats, Ints


class Knn(Tabular):
    name = "knn"
    folds = 2

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        return examples(scaled, days)

    def estimate(self, columns: Floats) -> Any:
        return self._neighbours.predict(columns)

    @cached_property
    def _neighbours(self) -> KNeighborsRegressor:
        columns, target = unpacked(self.state)
        k = min(self.chosen["k"], len(target))
        return KNeighborsRegressor(k, algorithm="brute").fit(columns, target)
