"""How imports add up to a building's uploaded weather.

Each import keeps all that it brought, so the stored hours are what the imports in force give when
they are applied in order. That is why any import can be undone, and not only the last.
"""

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import HOUR
from metercast.services.readings.ledger import Counts
from metercast.storage.columns import Matrix
from metercast.storage.hourly import WEATHER, to_time
from metercast.storage.tables.imports import ImportRow


class WeatherImport:
    """What new hours, shape (n_hours, 1 + n_columns), do. Only `apply` writes."""

    def __init__(self, session: Session, building_id: int, hours: Matrix) -> None:
        self._session, self._building_id, self._hours = session, building_id, hours
        stored = WEATHER.read_matrix(session, building_id, *map(to_time, self.period()))
        self._sheet = _Sheet(np.union1d(stored[:, 0], hours[:, 0]))
        self._sheet.overlay(stored[:, :-1], stored[:, -1])
        self.changed = self._sheet.overlay(hours, 0)
        n_added = len(self._sheet.starts) - len(stored)
        self.counts = Counts(n_added, len(self.changed) - n_added, len(hours) - len(self.changed))

    def period(self) -> tuple[int, int]:
        return int(self._hours[0, 0]), int(self._hours[-1, 0]) + HOUR

    def brings_news(self) -> bool:
        return bool(len(self.changed))

    def apply(self, import_id: int) -> None:
        rows, first, last = self._sheet.matrix(), self.changed[0], self.changed[-1]
        rows[np.isin(rows[:, 0], self.changed), -1] = import_id
        rows = rows[(rows[:, 0] >= first) & (rows[:, 0] <= last)]
        WEATHER.replace(self._session, self._building_id, to_time(first), to_time(last + 1), rows)


def undo_weather(session: Session, undone: ImportRow) -> Ints:
    """Gives the starts of the hours that changed."""
    period = undone.start, undone.end
    stored = WEATHER.read_matrix(session, undone.building_id, *period)
    query = (
        select(ImportRow.id, ImportRow.hours)
        .filter_by(building_id=undone.building_id, meter_id=None, undone_at=None)
        .where(ImportRow.end > undone.start, ImportRow.start < undone.end)
        .order_by(ImportRow.id)
    )
    # An undo adds no hour, so the stored ones are all that can be left.
    sheet = _Sheet(stored[:, 0])
    for import_id, hours in session.execute(query):
        assert hours is not None
        sheet.overlay(hours[np.isin(hours[:, 0], sheet.starts)], import_id)
    WEATHER.replace(session, undone.building_id, *period, sheet.matrix())
    return sheet.starts[_differ(sheet.values, stored[:, 1:-1])]


class _Sheet:
    """Some hours, in order, each with its values and the import that last changed them."""

    def __init__(self, starts: np.ndarray) -> None:
        self.starts = starts.astype(np.int64)
        self.values = np.full((len(starts), len(WEATHER.columns)), np.nan)
        self._import_ids = np.zeros(len(starts))

    def overlay(self, hours: Matrix, import_ids: int | np.ndarray) -> Ints:
        """Gives the starts of the hours that this changed."""
        rows = np.searchsorted(self.starts, hours[:, 0])
        old = self.values[rows]
        # A file without humidity leaves the humidity that is there.
        new = np.where(np.isnan(hours[:, 1:]), old, hours[:, 1:])
        is_changed = _differ(new, old)
        self.values[rows[is_changed]] = new[is_changed]
        self._import_ids[rows] = np.where(is_changed, import_ids, self._import_ids[rows])
        return np.asarray(self.starts[rows[is_changed]])

    def matrix(self) -> Matrix:
        table = np.column_stack([self.starts, self.values, self._import_ids])
        return np.asarray(table[~np.isnan(self.values).all(axis=1)])


def _differ(one: Matrix, other: Matrix) -> Bools:
    return np.asarray(~np.isclose(one, other, rtol=1e-9, atol=0, equal_nan=True).all(axis=1))
