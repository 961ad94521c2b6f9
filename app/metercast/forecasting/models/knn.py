"""Picatoste's k nearest neighbours, by Euclidean distance."""

from functools import cached_property
from typing import Any

from sklearn.neighbors import KNeighborsRegressor

from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.reference.base import State
from metercast.forecasting.reference.cards import Settings
from metercast.forecasting.reference.scaled import Scaled
from metercast.forecasting.reference.tabular import Tabular, examples, unpacked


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
