"""How much of a change in use the drivers explain, such as a hotel's guests."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.detection.day_grid import Timeline
from metercast.forecasting.drivers.regression import (
    TERMS_PER_DRIVER,
    DriverObservations,
    DriverRegression,
    driver_terms,
    related,
)
from metercast.numerics import arrays
from metercast.numerics.types import Floats

DAYS_LEARNT = 112
# On fixed dates, so that a day is judged alike wherever the readings given begin or end.
RELEARN_EVERY = 14


@dataclass(frozen=True, eq=False)
class Influence:
    """Both are terms by days by hours. A day's slopes come from the days before it alone."""

    terms: Floats
    slopes: Floats

    @classmethod
    def learn(cls, line: Timeline, use: Floats, temperature: Floats) -> Self:
        """A driver has no slope while it does not go with the use."""
        drivers = {name: line.by_day(values) for name, values in line.drivers.items()}
        if not drivers:
            return cls(np.empty((0, *use.shape)), np.empty((0, *use.shape)))
        slopes = np.zeros((len(drivers), TERMS_PER_DRIVER, *use.shape))
        for day in range(-line.dates[0].toordinal() % RELEARN_EVERY, len(use), RELEARN_EVERY):
            past = slice(max(day - DAYS_LEARNT, 0), day)
            seen = DriverObservations(use[past], temperature[past], line.category[past])
            found = _slopes(seen, {name: values[past] for name, values in drivers.items()})
            for name, own in found.items():
                slopes[list(drivers).index(name), :, day : day + RELEARN_EVERY] = own[:, None]
        return cls(
            np.moveaxis(driver_terms(list(drivers.values())), -1, 0), slopes.reshape(-1, *use.shape)
        )

    def since_last_week(self) -> Floats:
        """Days by hours: the change in use that they explain."""
        explained = np.zeros(self.terms.shape[1:])
        for slope, term in zip(self.slopes, self.terms, strict=True):
            explained += slope * arrays.filled(term - arrays.shifted(term, 7))
        return explained


def _slopes(seen: DriverObservations, drivers: dict[str, Floats]) -> dict[str, Floats]:
    """Terms by hours, for each driver that explains changes in use."""
    end = len(seen.load)
    kept = related(seen, end, drivers)
    regression = DriverRegression.of(seen, end, [drivers[name] for name in kept]) if kept else None
    if regression is None:
        return {}
    return dict(zip(kept, np.split(regression.slopes()[0].T, len(kept)), strict=True))
