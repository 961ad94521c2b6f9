"""Stores a meter's arrivals packed, a week to a row.

A post then rewrites one small row, and a year is read from 53 rows however many posts brought it.
"""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np
from sqlalchemy import Table, delete, select
from sqlalchemy.orm import Session

from metercast.parsing.arrays import DAY, run_starts
from metercast.services.readings.arrivals import NO_ARRIVALS, Arrivals, merged
from metercast.services.readings.counter_windows import counter_traits
from metercast.storage.bulk import load_rows
from metercast.storage.columns import pack
from metercast.storage.tables.readings import ReadingWeekRow

WEEK = 7 * DAY
_TABLE = cast(Table, ReadingWeekRow.__table__)


@dataclass(frozen=True, eq=False)
class Week:
    arrivals: Arrivals = NO_ARRIVALS
    # By an import's id, those just before it that brought the very same, oldest first. Without
    # this, a daily export of the year so far would be stored, and read, hundreds of times over.
    repeats: Mapping[int, list[int]] = field(default_factory=dict)

    @cached_property
    def counter_traits(self) -> int:
        return counter_traits(self.arrivals).value

    def import_ids(self) -> set[int]:
        return set(self.arrivals.import_ids.tolist()).union(*self.repeats.values())

    def brought_by(self, import_id: int) -> Arrivals:
        holder = next((key for key, ids in self.repeats.items() if import_id in ids), import_id)
        return self.arrivals.take(self.arrivals.import_ids == holder)

    def with_import(self, new: Arrivals) -> "Week":
        """`new` is all that one import, later than the week's others, brings for the week."""
        if not len(self.arrivals):
            return Week(new)
        new_id, latest_id = int(new.import_ids[0]), int(self.arrivals.import_ids.max())
        latest = self.brought_by(latest_id)
        if not all(map(np.array_equal, latest.columns[:-1], new.columns[:-1])):
            return Week(merged([self.arrivals, new]), self.repeats)
        week = self.renumbered(latest_id, new_id)
        repeated = [*week.repeats.get(new_id, []), latest_id]
        return Week(week.arrivals, {**week.repeats, new_id: repeated})

    def without_import(self, import_id: int) -> "Week":
        if earlier := self.repeats.get(import_id):
            week, import_id = self.renumbered(import_id, earlier[-1]), earlier[-1]
        else:
            week = replace(self, arrivals=self.arrivals.take(self.arrivals.import_ids != import_id))
        left = {
            key: [each for each in ids if each != import_id] for key, ids in week.repeats.items()
        }
        return Week(week.arrivals, {key: ids for key, ids in left.items() if ids})

    def renumbered(self, old_id: int, new_id: int) -> "Week":
        ids = self.arrivals.import_ids
        return Week(
            replace(self.arrivals, import_ids=np.where(ids == old_id, new_id, ids)),
            {new_id if key == old_id else key: ids for key, ids in self.repeats.items()},
        )


def split_by_week(arrivals: Arrivals) -> dict[int, Arrivals]:
    weeks = arrivals.starts // WEEK
    bounds = [*run_starts(weeks).tolist(), len(weeks)]
    return {int(weeks[first]): arrivals.take(slice(first, end)) for first, end in pairwise(bounds)}


class MeterWeeks:
    """One meter's weeks within a transaction. Each is read at most once."""

    def __init__(self, session: Session, meter_id: int) -> None:
        self.session = session
        self.meter_id = meter_id
        self._is_own = _TABLE.c.meter_id == meter_id
        self._loaded: dict[int, Week] = {}

    def traits(self, first: int | None = None, last: int | None = None) -> dict[int, int]:
        """For each stored week from `first` to `last`, what its counter reads show."""
        query = select(_TABLE.c.week, _TABLE.c.counter_traits).where(self._is_own)
        if first is not None:
            query = query.where(_TABLE.c.week >= first)
        if last is not None:
            query = query.where(_TABLE.c.week <= last)
        return {row.week: row.counter_traits for row in self.session.execute(query)}

    def load(self, numbers: Collection[int]) -> dict[int, Week]:
        """As they are stored. A week that is not stored is empty."""
        if missing := [number for number in numbers if number not in self._loaded]:
            self._loaded |= dict.fromkeys(missing, Week())
            query = select(_TABLE).where(self._is_own, _TABLE.c.week.in_(missing))
            for row in self.session.execute(query):
                repeats = {int(key): ids for key, ids in row.repeats.items()}
                self._loaded[row.week] = Week(Arrivals.from_matrix(row.arrivals), repeats)
        return {number: self._loaded[number] for number in numbers}

    def save(self, weeks: Mapping[int, Week], traits: Mapping[int, int]) -> None:
        if stored := [number for number, week in self.load(weeks).items() if len(week.arrivals)]:
            self.session.execute(delete(_TABLE).where(self._is_own, _TABLE.c.week.in_(stored)))
        rows = (
            (self.meter_id, n, traits[n], json.dumps(week.repeats), pack(week.arrivals.to_matrix()))
            for n, week in weeks.items()
            if len(week.arrivals)
        )
        load_rows(self.session.connection(), _TABLE.name, _TABLE.c.keys(), rows)
        self._loaded |= weeks
