"""Picatoste's random forest. Its trees outweigh its examples, so it is stored as those."""

from functools import cached_property
from typing import Any

from sklearn.ensemble import RandomForestRegressor

from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import State
from metercast.forecasting.models.reference.charts import Chart, importance_chart
from metercast.forecasting.models.reference.scaled import MinMaxScale, ScaledHistory
from metercast.forecasting.models.reference.tabular import (
    Tabular,
    design_and_target,
    sum_by_feature,
    training_examples,
)
from metercast.numerics.types import Floats, Ints


class RandomForest(Tabular):
    name = "random_forest"

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        return training_examples(scaled, days)

    def predict_rows(self, design: Floats) -> Any:
        return self._forest.predict(design)

    def charts(self, load_range: MinMaxScale) -> tuple[Chart, ...]:
        return (importance_chart(sum_by_feature(self._forest.feature_importances_)),)

    @cached_property
    def _forest(self) -> RandomForestRegressor:
        # The defaults of R's randomForest, which the study used.
        forest = RandomForestRegressor(
            self.chosen["trees"], max_features=1 / 3, min_samples_split=6, random_state=0
        )
        return forest.fit(*design_and_target(self.state))
