"""Picatoste's k nearest neighbours, by Euclidean distance. It is stored as its examples."""

from functools import cached_property
from typing import Any

from sklearn.neighbors import KNeighborsRegressor

from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import State
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.forecasting.models.reference.tabular import (
    Tabular,
    design_and_target,
    training_examples,
)
from metercast.numerics.types import Floats, Ints


class Knn(Tabular):
    name = "knn"
    n_folds = 2

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        return training_examples(scaled, days)

    def predict_rows(self, design: Floats) -> Any:
        return self._neighbours.predict(design)

    @cached_property
    def _neighbours(self) -> KNeighborsRegressor:
        design, target = design_and_target(self.state)
        k = min(self.chosen["k"], len(target))
        return KNeighborsRegressor(k, algorithm="brute").fit(design, target)
