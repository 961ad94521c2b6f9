"""Keeps a meter's stored hours equal to what follows from its imports in force.

Every change takes one path: alter the weeks of arrivals, derive the hours that this can reach, and
write those that differ. That is why any import can be undone, at about the cost of making it.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sqlalchemy.orm import Session

from metercast.domain.hours import grid_offset
from metercast.numerics.types import Bools, Ints
from metercast.services.readings.arrivals import (
    PENDING_IMPORT,
    Arrivals,
    are_close,
    as_one_import,
    chained,
)
from metercast.services.readings.counter_hours import reads_in_force
from metercast.services.readings.derivation import (
    MeterHistory,
    Span,
    joined_spans,
    span_of_week,
)
from metercast.services.readings.interval_hours import resolve_intervals
from metercast.services.readings.weeks import WEEK, MeterWeeks, Week, split_by_week
from metercast.storage.columns import Matrix
from metercast.storage.hourly import READINGS, to_time

# Gives what an import brought at other times, and may leave some of it out.
Move = Callable[[Arrivals], Arrivals]


@dataclass(frozen=True)
class Counts:
    added: int
    replaced: int
    unchanged: int
    withdrawn: int = 0


class HoursChange:
    """What new contents of some weeks do to the stored hours. Only `apply` writes."""

    def __init__(
        self,
        stored: MeterWeeks,
        timezone: str,
        weeks: Mapping[int, Week],
        touched: Mapping[int, Arrivals] | None = None,
    ) -> None:
        """`touched` holds, by week, the arrivals that come or go. Without it, any may have."""
        self._stored, self._weeks = stored, weeks
        self.history = MeterHistory(stored, timezone, list(weeks), weeks)
        whole_weeks = map(span_of_week, weeks)
        spans = self.history.spans_reached_by(touched) if touched else joined_spans(whole_weeks)
        self.derivation = self.history.derive(spans)
        hours = self.derivation.hours
        before = _stored_hours(stored, spans)
        starts_before = before[:, 0].astype(np.int64)
        _, rows, rows_before = np.intersect1d(
            hours.starts, starts_before, assume_unique=True, return_indices=True
        )
        # These two have an entry for each derived hour.
        self.is_changed: Bools = np.ones(len(hours.starts), dtype=bool)
        self.is_changed[rows] = ~are_close(hours.values[rows], before[rows_before, 1])
        self._ids_before = np.zeros(len(hours.starts), np.int64)
        self._ids_before[rows] = before[rows_before, 2]
        self._n_added = len(hours.starts) - len(rows)
        # The starts of the hours that lose their value, and of all that differ.
        self.withdrawn: Ints = np.delete(starts_before, rows_before)
        self.changed: Ints = np.sort(np.append(hours.starts[self.is_changed], self.withdrawn))

    @cached_property
    def counts(self) -> Counts:
        is_own = self.derivation.hours.import_ids == PENDING_IMPORT
        return Counts(
            added=self._n_added,
            replaced=int(self.is_changed.sum()) - self._n_added,
            unchanged=int((is_own & ~self.is_changed).sum()),
            withdrawn=len(self.withdrawn),
        )

    def apply(self, import_id: int) -> None:
        """`import_id` is that of the import which is made or undone, or 0."""
        weeks = {n: week.renumbered(PENDING_IMPORT, import_id) for n, week in self._weeks.items()}
        self._stored.save(weeks, self.history.traits)
        hours = self.derivation.hours
        # An hour keeps the import that gave it its value, for as long as that is in force.
        is_stale = self.is_changed | (self._ids_before == import_id)
        ids = np.where(hours.import_ids == PENDING_IMPORT, import_id, hours.import_ids)
        rows = np.column_stack(
            [hours.starts, hours.values, np.where(is_stale, ids, self._ids_before)]
        )
        stale = np.sort(np.append(hours.starts[is_stale], self.withdrawn))
        for first, end in np.searchsorted(stale, self.derivation.spans):
            if first < end:
                span = int(stale[first]), int(stale[end - 1]) + 1
                within = slice(*np.searchsorted(hours.starts, span))
                session, meter_id = self._stored.session, self._stored.meter_id
                READINGS.replace(
                    session, meter_id, to_time(span[0]), to_time(span[1]), rows[within]
                )


def _stored_hours(weeks: MeterWeeks, spans: list[Span]) -> Matrix:
    """Shape (n_hours, 3): start, value and import."""
    found = [
        READINGS.read_matrix(weeks.session, weeks.meter_id, to_time(start), to_time(end))
        for start, end in spans
    ]
    return np.vstack([np.empty((0, 3)), *found])


class ReadingsImport(HoursChange):
    """The change that new arrivals make."""

    def __init__(self, session: Session, meter_id: int, timezone: str, arrivals: Arrivals) -> None:
        self.arrivals, self.hour_offset = arrivals, grid_offset(timezone).seconds
        stored, by_week = MeterWeeks(session, meter_id), split_by_week(arrivals)
        self._before = stored.load(by_week)
        weeks = {number: self._before[number].with_import(new) for number, new in by_week.items()}
        super().__init__(stored, timezone, weeks, by_week)

    def period(self) -> Span:
        return self.arrivals.period()

    def brings_news(self) -> bool:
        """It may do so without changing an hour, as finer readings or a lone read do."""
        if len(self.changed):
            return True
        before, after = (self._in_force(weeks) for weeks in (self._before, self._weeks))
        return not after.says_the_same_as(before)

    def _in_force(self, weeks: Mapping[int, Week]) -> Arrivals:
        found = chained(week.arrivals for week in weeks.values())
        intervals = resolve_intervals(found.intervals(), self.hour_offset).in_force
        return chained([intervals, reads_in_force(found.reads())])


def plan_undo(
    session: Session, meter_id: int, timezone: str, import_id: int, period: Span
) -> HoursChange:
    stored = MeterWeeks(session, meter_id)
    weeks = stored.load(stored.traits(period[0] // WEEK, period[1] // WEEK))
    brought = {number: week.brought_by(import_id) for number, week in weeks.items()}
    brought = {number: arrivals for number, arrivals in brought.items() if len(arrivals)}
    left = {number: weeks[number].without_import(import_id) for number in brought}
    return HoursChange(stored, timezone, left, brought)


def plan_rebuild(
    session: Session, meter_id: int, timezone: str, moves: Mapping[int, Move]
) -> tuple[HoursChange, dict[int, Span]]:
    """Derives every hour afresh. Also gives the new period of each import that is moved."""
    stored = MeterWeeks(session, meter_id)
    weeks = stored.load(stored.traits())
    brought: defaultdict[int, list[Arrivals]] = defaultdict(list)
    for number in sorted(weeks):
        for import_id in weeks[number].import_ids():
            brought[import_id].append(weeks[number].brought_by(import_id))
    rebuilt, periods = dict.fromkeys(weeks, Week()), {}
    for import_id in sorted(brought):
        arrivals = chained(brought[import_id]).credited_to(import_id)
        if import_id in moves and len(arrivals := as_one_import([moves[import_id](arrivals)])):
            periods[import_id] = arrivals.period()
        for number, new in split_by_week(arrivals).items():
            rebuilt[number] = rebuilt.get(number, Week()).with_import(new)
    return HoursChange(stored, timezone, rebuilt), periods
