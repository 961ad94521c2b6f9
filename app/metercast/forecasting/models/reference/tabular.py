"""Picatoste's table of inputs, which three models share: one row for each hour."""

from abc import abstractmethod
from typing import Any

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import day_by_day
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.numerics.types import Floats, Ints

# How many columns each input takes once the first four have become indicators.
INPUTS = {
    "Weekday": 7,
    "Kind of day": 3,
    "Hour": 24,
    "Month": 12,
    "Temperature": 1,
    "Use a day before": 1,
    "Use a week before": 1,
}
_DAY_CATEGORY = np.array(
    [{DayKind.WORKING: 0, DayKind.REDUCED: 1}.get(kind, 2) for kind in DayKind]
)
# Far finer than any meter, and it keeps a stored table small.
DECIMALS = 5


class Tabular(Reference):
    reads_weather = True

    @abstractmethod
    def estimate(self, columns: Floats) -> Any:
        """One scaled value for each row."""

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        def next_day(days: Ints, week: Floats) -> Floats:
            return np.reshape(self.estimate(_spread(_rows(scaled, days, week))), (-1, 24))

        return day_by_day(scaled, samples, next_day, days_back=7)


def examples(scaled: Scaled, days: Ints) -> State:
    """The hours that were read, on the days that have a week of history behind them."""
    days = days[days >= 7]
    rows, target = _rows(scaled, days, scaled.before(days, 7)), scaled.target[days].ravel()
    read = ~np.isnan(target)
    return {
        "inputs": rows[read].T.round(DECIMALS).tolist(),
        "target": target[read].round(DECIMALS).tolist(),
    }


def unpacked(stored: State) -> tuple[Floats, Floats]:
    """The columns and the target of some `examples`."""
    return _spread(np.array(stored["inputs"]).T), np.array(stored["target"])


def _rows(scaled: Scaled, days: Ints, week: Floats) -> Floats:
    labels = scaled.history.labels
    inputs = np.broadcast_arrays(
        labels.weekday[days, None],
        _DAY_CATEGORY[labels.kind[days, None]],
        np.arange(24),
        scaled.dates(days).month.to_numpy()[:, None] - 1,
        scaled.temperature[days],
        week[:, -24:],
        week[:, :24],
    )
    return np.stack(inputs, axis=-1).reshape(-1, len(INPUTS))


def _spread(rows: Floats) -> Floats:
    return np.column_stack(
        [
            column if width == 1 else column[:, None] == np.arange(width)
            for column, width in zip(rows.T, INPUTS.values(), strict=True)
        ]
    )
