"""Picatoste's features, which three regression models share: one row for each hour."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import forecast_day_by_day
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.numerics.types import Floats, Ints

LAG_DAYS = 7
# Far finer than any meter, and it keeps a stored table small.
STORED_DECIMALS = 5

# The study has one category for all closed days.
_CATEGORIES = {DayKind.WORKING: 0, DayKind.REDUCED: 1, DayKind.WEEKEND_START: 2, DayKind.CLOSED: 2}
_CATEGORY_OF_KIND = np.array([_CATEGORIES[kind] for kind in DayKind])


class _FeatureSource(NamedTuple):
    scaled: ScaledHistory
    days: Ints  # (n_days,)
    lags: Floats  # (n_days, 24 * LAG_DAYS)


@dataclass(frozen=True)
class TabularFeature:
    """`values` must broadcast to (n_days, 24). With several columns, it is one-hot encoded."""

    label: str
    values: Callable[[_FeatureSource], Floats | Ints]
    n_columns: int = 1


# Stored examples and network weights follow this order.
FEATURES = (
    TabularFeature("Weekday", lambda s: s.scaled.history.labels.weekday[s.days, None], n_columns=7),
    TabularFeature(
        "Kind of day",
        lambda s: _CATEGORY_OF_KIND[s.scaled.history.labels.kind[s.days, None]],
        n_columns=3,
    ),
    TabularFeature("Hour", lambda _: np.arange(24), n_columns=24),
    TabularFeature(
        "Month", lambda s: s.scaled.dates(s.days).month.to_numpy()[:, None] - 1, n_columns=12
    ),
    TabularFeature("Temperature", lambda s: s.scaled.temperature[s.days]),
    TabularFeature("Use a day before", lambda s: s.lags[:, -24:]),
    TabularFeature("Use a week before", lambda s: s.lags[:, :24]),
)


class Tabular(Reference):
    reads_weather = True

    @abstractmethod
    def predict_rows(self, design: Floats) -> Any:
        """One scaled load for each row of `design`, shape (n_rows, n_columns)."""

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        def next_day(days: Ints, lags: Floats) -> Floats:
            design = _encode(_feature_rows(_FeatureSource(scaled, days, lags)))
            return np.reshape(self.predict_rows(design), (-1, 24))

        return forecast_day_by_day(scaled, samples, next_day, lag_days=LAG_DAYS)


def training_examples(scaled: ScaledHistory, days: Ints) -> State:
    """As JSON, the hours read on those `days`, shape (n_days,), that have a week of history."""
    days = days[days >= LAG_DAYS]
    rows = _feature_rows(_FeatureSource(scaled, days, scaled.lags(days, LAG_DAYS)))
    target = scaled.target[days].ravel()
    is_read = ~np.isnan(target)
    return {
        "inputs": rows[is_read].T.round(STORED_DECIMALS).tolist(),
        "target": target[is_read].round(STORED_DECIMALS).tolist(),
    }


def design_and_target(examples: State) -> tuple[Floats, Floats]:
    """From `training_examples`, with shapes (n_rows, n_columns) and (n_rows,)."""
    return _encode(np.array(examples["inputs"]).T), np.array(examples["target"])


def sum_by_feature(by_column: Floats) -> dict[str, float]:
    """Add up a value of each of the design's columns, shape (n_columns,), by feature label."""
    starts = np.cumsum([feature.n_columns for feature in FEATURES[:-1]])
    groups = zip(FEATURES, np.split(by_column, starts), strict=True)
    return {feature.label: values.sum() for feature, values in groups}


def _feature_rows(source: _FeatureSource) -> Floats:
    """Shape (24 * n_days, n_features), with each category still as one number."""
    values = np.broadcast_arrays(*(feature.values(source) for feature in FEATURES))
    return np.stack(values, axis=-1).reshape(-1, len(FEATURES))


def _encode(rows: Floats) -> Floats:
    """From shape (n_rows, n_features) to (n_rows, n_columns)."""
    return np.column_stack(
        [
            values if feature.n_columns == 1 else values[:, None] == np.arange(feature.n_columns)
            for feature, values in zip(FEATURES, rows.T, strict=True)
        ]
    )
