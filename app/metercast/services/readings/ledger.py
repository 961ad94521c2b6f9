"""How imports add up to the stored hours.

Each import keeps all that it brought, so the stored hours are what the imports in force give when
they are applied in order. That is why any import can be undone, and not only the last.
"""

from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from metercast.domain.hours import grid_offset
from metercast.parsing import Fragment, complete_hours
from metercast.storage.columns import Matrix
from metercast.storage.hourly import to_seconds

HOUR = 3600
# How far a fragment can reach: a counter's read completes hours up to two away.
MARGIN = 3 * HOUR


@dataclass(frozen=True)
class LedgerEntry:
    """What an import brought, as the matrices of `ImportRow`."""

    hours: Matrix
    fragments: Matrix

    def period(self) -> tuple[int, int]:
        starts = np.concatenate([self.hours[:, 0], self.fragments[:, 0]])
        ends = np.concatenate([self.hours[:, 0] + HOUR, self.fragments[:, 1]])
        return int(starts.min()), int(ends.max())


@dataclass(frozen=True)
class Counts:
    added: int
    replaced: int
    unchanged: int


class FragmentPool:
    """The parts of hours and the counter reads that earlier imports left, oldest first."""

    def __init__(self, timezone: str) -> None:
        self._timezone = timezone
        self._offset = int(grid_offset(timezone).total_seconds())
        self._by_hour: defaultdict[int, list[Fragment]] = defaultdict(list)

    def add(self, entry: LedgerEntry) -> None:
        # A whole hour settles the hour, so its earlier parts must not complete it again.
        if self._by_hour:
            for hour in self._by_hour.keys() & set(entry.hours[:, 0].astype(int).tolist()):
                self._by_hour[hour] = [f for f in self._by_hour[hour] if f.start == f.end]
        for fragment in _fragments(entry):
            self._by_hour[self._hour(fragment)].append(fragment)

    def contains_all_of(self, entry: LedgerEntry) -> bool:
        own = _fragments(entry)
        latest = {(f.start, f.end): f for f in self._near(own)}
        return all(latest.get((f.start, f.end)) == f for f in own)

    def with_completed_hours(self, entry: LedgerEntry) -> Matrix:
        """The entry's own hours, and those that its fragments complete or correct."""
        own = _fragments(entry)
        earlier = self._near(own)
        if not earlier:
            return entry.hours
        before = complete_hours(earlier, self._timezone)
        after = complete_hours(earlier + own, self._timezone)
        fresh = after[~np.isclose(after, before.reindex(after.index), rtol=1e-9, atol=0)]
        completed = np.column_stack([to_seconds(fresh.index), fresh.to_numpy()])
        return np.vstack([entry.hours, completed[~np.isin(completed[:, 0], entry.hours[:, 0])]])

    def _hour(self, fragment: Fragment) -> int:
        return fragment.start - (fragment.start - self._offset) % HOUR

    def _near(self, fragments: list[Fragment]) -> list[Fragment]:
        steps = range(-MARGIN, MARGIN + HOUR, HOUR)
        hours = {self._hour(fragment) + step for fragment in fragments for step in steps}
        return [f for hour in sorted(hours) for f in self._by_hour.get(hour, ())]


class HourSheet:
    """The hours of one period, each with the import that it came from."""

    def __init__(self, start: int, end: int, columns: int) -> None:
        self._start = start
        self._values = np.full(((end - start) // HOUR, columns), np.nan)
        self._imports = np.zeros(len(self._values))

    def copy(self) -> "HourSheet":
        return deepcopy(self)

    def load(self, stored: Matrix) -> None:
        rows = self._rows(stored)
        self._values[rows] = stored[:, 1:-1]
        self._imports[rows] = stored[:, -1]

    def apply(self, hours: Matrix, import_id: int) -> Counts:
        rows = self._rows(hours)
        inside = (rows >= 0) & (rows < len(self._values))
        rows, given = rows[inside], hours[inside, 1:]
        old = self._values[rows]
        # A weather file without humidity leaves the humidity that is there.
        new = np.where(np.isnan(given), old, given)
        changed = ~np.isclose(new, old, rtol=1e-9, atol=0, equal_nan=True).all(axis=1)
        added = int((changed & np.isnan(old).all(axis=1)).sum())
        self._values[rows[changed]] = new[changed]
        self._imports[rows[changed]] = import_id
        return Counts(added, int(changed.sum()) - added, int((~changed).sum()))

    def matrix(self) -> Matrix:
        hours = self._start + HOUR * np.arange(len(self._values))
        table = np.column_stack([hours, self._values, self._imports])
        return np.asarray(table[~np.isnan(self._values).all(axis=1)])

    def differences(self, other: "HourSheet") -> np.ndarray:
        """The starts of the hours whose values differ."""
        same = np.isclose(self._values, other._values, rtol=1e-9, atol=0, equal_nan=True)
        return self._start + HOUR * np.flatnonzero(~same.all(axis=1))

    def _rows(self, hours: Matrix) -> np.ndarray:
        return (hours[:, 0].astype(np.int64) - self._start) // HOUR


def _fragments(entry: LedgerEntry) -> list[Fragment]:
    return [Fragment(int(start), int(end), value) for start, end, value in entry.fragments.tolist()]
