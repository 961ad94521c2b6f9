"""Picatoste's random forest. Its trees outweigh its examples, so it is stored as those."""

from functools import cached_property
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import State
from metercast.forecasting.models.reference.charts import Chart, importance_chart
from metercast.forecasting.models.reference.scaled import Range, Scaled
from metercast.forecasting.models.reference.tabular import INPUTS, Tabular, examples, unpacked
from metercast.numerics.types import Floats, Ints


class RandomForest(Tabular):
    name = "random_forest"

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        return examples(scaled, days)

    def estimate(self, columns: Floats) -> Any:
        return self._forest.predict(columns)

    def charts(self, load_range: Range) -> tuple[Chart, ...]:
        ends = np.cumsum(list(INPUTS.values()))[:-1]
        by_input = map(np.sum, np.split(self._forest.feature_importances_, ends))
        return (importance_chart(dict(zip(INPUTS, by_input, strict=True))),)

    @cached_property
    def _forest(self) -> RandomForestRegressor:
        # The defaults of R's randomForest, which the study used.
        forest = RandomForestRegressor(
            self.chosen["trees"], max_features=1 / 3, min_samples_split=6, random_state=0
        )
        return forest.fit(*unpacked(self.state))
