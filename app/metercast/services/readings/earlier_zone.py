"""Readings that came in local time, after their building's time zone has changed.

They stay at the same moments until the user decides. If the earlier zone was a mistake, they are
placed again: each keeps the time on the clock, and gets the moment that this has in the new zone.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import on_the_clock
from metercast.domain.wording import count
from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import DAY
from metercast.parsing.text.time_zones import standard_offset
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row
from metercast.services.core.schemas import Id, Record, RequestModel
from metercast.services.readings.arrivals import Arrivals
from metercast.services.readings.imports import ImportTarget, Source, rebuild_hours
from metercast.services.readings.ledger import Move
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.imports import ImportRow
from metercast.storage.tables.meters import MeterRow

MAX_CHOSEN_IMPORTS = 10_000


class FileClock(StrEnum):
    """`unknown` is for files imported by release 0.1, which did not record it."""

    LOCAL = "local"
    STANDARD = "standard"
    UNKNOWN = "unknown"


class EarlierZoneImport(Record):
    id: int
    meter_id: int
    meter_name: str
    filename: str | None
    timezone: str = Field(description="The zone in which its times were read.")
    clock: FileClock


class EarlierZoneImports(Record):
    items: list[EarlierZoneImport]
    notes: list[str] = Field(description="What the change of zone means for them.")


class ZoneOffer(NamedTuple):
    """Imports that are decided on together, and the sentence that explains why."""

    imports: list[EarlierZoneImport]
    sentence: str


class ZoneDecision(RequestModel):
    action: Literal["place_again", "keep"]
    import_ids: list[Id] | None = Field(
        None,
        max_length=MAX_CHOSEN_IMPORTS,
        description="By default, all whose clock is known. One of unknown clock counts as local.",
    )


def get_earlier_zone_imports(ctx: Context, *, building_id: int) -> EarlierZoneImports:
    with ctx.read() as session:
        return describe_earlier_zone_imports(session, building_row(session, building_id))


def decide_earlier_zone_imports(
    ctx: Context, *, building_id: int, decision: ZoneDecision
) -> EarlierZoneImports:
    """Place them again or keep them, and return those that are still undecided."""
    with ctx.write() as session:
        building = building_row(session, building_id, lock=True)
        chosen = _chosen(_undecided(session, building), decision.import_ids)
        moves_by_meter: defaultdict[int, dict[int, Move]] = defaultdict(dict)
        for each in chosen:
            row = session.get_one(ImportRow, each.id)
            if decision.action == "keep":
                # Its moments are right, so no later change of zone should move them either.
                row.site_clock = None
            else:
                row.site_clock = FileClock.LOCAL if each.clock is FileClock.UNKNOWN else each.clock
                moves_by_meter[each.meter_id][each.id] = partial(_move, each, building.timezone)
        for meter_id, moves in sorted(moves_by_meter.items()):
            target = ImportTarget(building, meter_row(session, meter_id, lock=True))
            rebuild_hours(session, target, ctx.now(), moves)
        return describe_earlier_zone_imports(session, building)


def record_zone_of_old_files(session: Session, building_id: int, timezone: str) -> None:
    """Call before a zone changes. Release 0.1 recorded neither a file's zone nor its clock."""
    old_files = (
        update(ImportRow)
        .filter_by(building_id=building_id, source=Source.FILE, timezone=None)
        .where(ImportRow.meter_id.is_not(None))
    )
    session.execute(old_files.values(timezone=timezone, site_clock=FileClock.UNKNOWN))


def describe_earlier_zone_imports(session: Session, building: BuildingRow) -> EarlierZoneImports:
    items = _undecided(session, building)
    notes = [offer.sentence for offer in zone_offers(items, building.timezone)]
    return EarlierZoneImports(items=items, notes=notes)


def zone_offers(imports: Sequence[EarlierZoneImport], timezone: str) -> Iterator[ZoneOffer]:
    if known := [each for each in imports if each.clock is not FileClock.UNKNOWN]:
        yield ZoneOffer(
            known,
            f"The times in {count(len(known), 'file')} were read as the time in {_zones(known)}. "
            f"On the clock in {timezone}, those readings now stand at other times than in the "
            "file. If the earlier zone was a mistake, place them again.",
        )
    if unknown := [each for each in imports if each.clock is FileClock.UNKNOWN]:
        yield ZoneOffer(
            unknown,
            f"For {count(len(unknown), 'older file')}, it was not recorded which clock the times "
            f"follow. If they are local times that were read as {_zones(unknown)} by mistake, "
            "place them again. If they are in UTC or carry an offset, keep them.",
        )


def _zones(imports: Sequence[EarlierZoneImport]) -> str:
    return " or ".join(sorted({each.timezone for each in imports}))


def _undecided(session: Session, building: BuildingRow) -> list[EarlierZoneImport]:
    query = (
        select(ImportRow, MeterRow.name)
        .join(MeterRow, MeterRow.id == ImportRow.meter_id)
        .where(
            ImportRow.building_id == building.id,
            ImportRow.undone_at.is_(None),
            ImportRow.site_clock.is_not(None),
            ImportRow.timezone != building.timezone,
        )
        .order_by(ImportRow.id)
    )
    found = []
    for row, meter_name in session.execute(query):
        stored = {name: getattr(row, name) for name in ("id", "meter_id", "filename", "timezone")}
        each = EarlierZoneImport(**stored, meter_name=meter_name, clock=row.site_clock)
        if _would_move(each, building.timezone, row):
            found.append(each)
    return found


def _chosen(undecided: list[EarlierZoneImport], ids: list[int] | None) -> list[EarlierZoneImport]:
    if ids is None:
        return [each for each in undecided if each.clock is not FileClock.UNKNOWN]
    wanted = set(ids)
    if others := wanted - {each.id for each in undecided}:
        raise InvalidInputError(
            f"Import {min(others)} is not waiting for this decision. Reload the list, and choose "
            "from it."
        )
    return [each for each in undecided if each.id in wanted]


def _would_move(source: EarlierZoneImport, timezone: str, row: ImportRow) -> bool:
    """Zones such as Madrid and Paris keep the same clock, so there is nothing to decide."""
    start, end = int(row.start.timestamp()), int(row.end.timestamp())
    probes = np.append(np.arange(start, end, DAY), end)
    if source.clock is FileClock.STANDARD:
        return _standard_shift(source.timezone, timezone, start) != 0
    return bool((_wall_times(probes, source.timezone) != _wall_times(probes, timezone)).any())


def _move(source: EarlierZoneImport, timezone: str, arrivals: Arrivals) -> Arrivals:
    starts = arrivals.starts
    if source.clock is FileClock.STANDARD:
        shift = _standard_shift(source.timezone, timezone, int(starts[0]))
        return replace(arrivals, starts=starts + shift)
    wall = _wall_times(starts, source.timezone)
    is_second_pass = _localise(wall, source.timezone, np.zeros(len(wall), bool))[0] != starts
    moved, exists = _localise(wall, timezone, is_second_pass)
    # The second pass of an hour has no place in a zone that does not repeat that hour.
    first_passes, _ = _localise(wall, timezone, np.zeros(len(wall), bool))
    has_place = exists & ~(is_second_pass & (moved == first_passes))
    return replace(arrivals, starts=moved).take(has_place)


def _standard_shift(earlier_zone: str, timezone: str, moment: int) -> int:
    return standard_offset(earlier_zone, moment) - standard_offset(timezone, moment)


def _wall_times(moments: Ints, timezone: str) -> Ints:
    return on_the_clock(pd.to_datetime(moments, unit="s", utc=True), timezone, "s")


def _localise(wall: Ints, timezone: str, is_second_pass: Bools) -> tuple[Ints, Bools]:
    """The moment of each wall time, and whether the clock ever showed it. Shape (n_times,)."""
    naive = pd.to_datetime(wall, unit="s")
    # pandas takes True for the earlier of two passes.
    local = naive.tz_localize(timezone, ambiguous=~is_second_pass, nonexistent="NaT")
    return local.as_unit("s").to_numpy("datetime64[s]").astype(np.int64), np.asarray(local.notna())
