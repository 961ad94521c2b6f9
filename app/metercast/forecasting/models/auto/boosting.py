"""LightGBM on what the linear model leaves.

Two small ensembles each learn from half of the fortnights. Their mean is the forecast, and each
tests itself on the other's half, so errors out of sample cost no further training.
"""

import re
from dataclasses import dataclass
from typing import Any, Self

import lightgbm
import numpy as np

from metercast.numerics.types import Floats, Ints

ROUNDS = 50
SETTINGS: dict[str, Any] = {
    "objective": "huber",
    "alpha": 1.0,
    "learning_rate": 0.22,
    "num_leaves": 24,
    "feature_fraction": 0.3,
    "max_bin": 31,
    "extra_trees": True,
}
_REPEATABLE = {
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "seed": 0,
    "bin_construct_sample_cnt": 1000,
    "enable_bundle": False,
    "verbose": -1,
}
# Nearly half of a model's text, and no use in predicting. The trees' sizes change without them.
_STATISTICS = re.compile(r"\n(tree_sizes|split_gain|leaf_(weight|count)|internal_\w+)=.*")


@dataclass(frozen=True, eq=False)
class Trees:
    halves: tuple[lightgbm.Booster, ...]
    unit: float

    @classmethod
    def fit(cls, rows: Floats, target: Floats, weight: Floats, half: Ints) -> Self:
        unit = float(np.median(np.abs(target))) + 1e-2
        settings = SETTINGS | _REPEATABLE
        whole = lightgbm.Dataset(rows, target / unit, weight=weight, params=settings)
        parts = (whole.subset(np.flatnonzero(half == own).tolist()) for own in (0, 1))
        # Unless it is kept, a booster is written out and read in again.
        grown = (lightgbm.train(settings, p, ROUNDS, keep_training_booster=True) for p in parts)
        return cls(tuple(grown), unit)

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> Self:
        halves = (lightgbm.Booster(model_str=text) for text in state["halves"])
        return cls(tuple(halves), state["unit"])

    def to_json(self) -> dict[str, Any]:
        halves = [_STATISTICS.sub("", half.model_to_string()) for half in self.halves]
        return {"halves": halves, "unit": self.unit}

    def predict(self, rows: Floats) -> Floats:
        """Hours by samples, from hours by samples by inputs."""
        return (self._by(0, rows) + self._by(1, rows)) / 2

    def predict_unseen(self, rows: Floats, half: Ints) -> Floats:
        predicted = np.zeros(rows.shape[:-1])
        for own in np.unique(half):
            predicted[:, half == own] = self._by(1 - own, rows[:, half == own])
        return predicted

    def _by(self, half: int, rows: Floats) -> Floats:
        # Day by day, since like rows in a run go through the trees faster than mixed ones.
        by_day = rows.swapaxes(0, 1).reshape(-1, rows.shape[-1])
        predicted = self.halves[half].predict(by_day, num_threads=1)
        return self.unit * np.reshape(predicted, (-1, len(rows))).T
