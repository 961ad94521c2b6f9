"""Gradient boosting (LightGBM) on the ridge model's out-of-fold residuals, with cross-fitting.

Two small boosters each learn from half of the folds. Their mean is the forecast, and each predicts
the other's half, so out-of-fold predictions cost no further training.
"""

import re
from dataclasses import dataclass
from typing import Any, Self

import lightgbm
import numpy as np

from metercast.numerics.types import Floats, Ints

BOOSTING_ROUNDS = 50
HYPERPARAMETERS: dict[str, Any] = {
    "objective": "huber",
    "alpha": 1.0,
    "learning_rate": 0.22,
    "num_leaves": 24,
    "feature_fraction": 0.3,
    "max_bin": 31,
    "extra_trees": True,
}
# For a quiet fit on one thread, which gives the same trees twice.
_RUNTIME_PARAMETERS = {
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "seed": 0,
    "bin_construct_sample_cnt": 1000,
    "enable_bundle": False,
    "verbose": -1,
}
# Added to the target's unit, so that a target of zeros still has one.
TARGET_UNIT_FLOOR = 1e-2
# Nearly half of a model's text, and no use in predicting. The trees' sizes change without them.
_TRAINING_STATISTICS = re.compile(r"\n(tree_sizes|split_gain|leaf_(weight|count)|internal_\w+)=.*")


@dataclass(frozen=True, eq=False)
class BoostedTrees:
    """A booster for each half of the data. They predict in `unit`, the median absolute target."""

    halves: tuple[lightgbm.Booster, ...]
    unit: float

    @classmethod
    def fit(cls, rows: Floats, target: Floats, weight: Floats, half: Ints) -> Self:
        """`rows` has shape (n_rows, n_features), and the rest (n_rows,). `half` is 0 or 1."""
        unit = float(np.median(np.abs(target))) + TARGET_UNIT_FLOOR
        parameters = HYPERPARAMETERS | _RUNTIME_PARAMETERS
        dataset = lightgbm.Dataset(rows, target / unit, weight=weight, params=parameters)
        subsets = (dataset.subset(np.flatnonzero(half == k).tolist()) for k in (0, 1))
        # Unless it is kept, a booster is written out and read in again.
        boosters = (
            lightgbm.train(parameters, subset, BOOSTING_ROUNDS, keep_training_booster=True)
            for subset in subsets
        )
        return cls(tuple(boosters), unit)

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> Self:
        halves = (lightgbm.Booster(model_str=text) for text in state["halves"])
        return cls(tuple(halves), state["unit"])

    def to_json(self) -> dict[str, Any]:
        halves = [_TRAINING_STATISTICS.sub("", half.model_to_string()) for half in self.halves]
        return {"halves": halves, "unit": self.unit}

    def predict(self, rows: Floats) -> Floats:
        """Shape (24, n_samples), from `rows` of shape (24, n_samples, n_features)."""
        return (self._predict_with(0, rows) + self._predict_with(1, rows)) / 2

    def predict_out_of_fold(self, rows: Floats, half: Ints) -> Floats:
        """The same for training samples, each by the booster that did not see its `half`."""
        predicted = np.zeros(rows.shape[:-1])
        for k in np.unique(half):
            predicted[:, half == k] = self._predict_with(1 - k, rows[:, half == k])
        return predicted

    def _predict_with(self, half: int, rows: Floats) -> Floats:
        # Day by day, since like rows in a run go through the trees faster than mixed ones.
        by_day = rows.swapaxes(0, 1).reshape(-1, rows.shape[-1])
        predicted = self.halves[half].predict(by_day, num_threads=1)
        return self.unit * np.reshape(predicted, (-1, len(rows))).T
