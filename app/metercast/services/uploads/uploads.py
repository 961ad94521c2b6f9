"""Imports an uploaded file into one meter, into several, or as a building's weather."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.site import Site
from metercast.parsing import Export, Finding, MeterSeries, read_weather
from metercast.services.buildings.meters import add_meter, set_parent
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find, meter_row, meter_rows, site_of
from metercast.services.core.schemas import Record, Upload, as_name
from metercast.services.readings.imports import (
    Import,
    ImportTarget,
    Source,
    check_unit,
    find_target,
    frame_entry,
    series_entry,
    store_entry,
)
from metercast.services.readings.plausibility import plausibility_warnings
from metercast.services.uploads.series_matching import (
    Assignment,
    answers_to_remember,
    known_series,
    read_and_assign,
    read_for_meter,
)
from metercast.storage.tables.imports import ImportRow


class FileImport(Import):
    series: str | None
    understood: list[Finding]
    skipped: list[str]
    warnings: list[str]


class FileImports(Record):
    imports: list[FileImport]
    left_out: list[str] = Field(description="The series that went into no meter.")


def import_readings(
    ctx: Context, *, meter_id: int, upload: Upload, series: str | None = None
) -> FileImport:
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        site = site_of(session, meter.building_id)
    export = read_for_meter(upload, site, meter, series)
    chosen = export.pick(series or known_series(export, meter))
    with ctx.write() as session:
        target = _lock_target(session, site, meter_id=meter_id)
        return _store(session, target, upload, export, chosen, ctx.now())


def import_into_building(
    ctx: Context,
    *,
    building_id: int,
    upload: Upload,
    assignments: Sequence[Assignment] | None = None,
    add_meters: bool = True,
) -> FileImports:
    """Without assignments, a series goes to the meter that had it last time, or to a new one."""
    with ctx.read() as session:
        site, meters = site_of(session, building_id), meter_rows(session, building_id)
    read = read_and_assign(upload, site, meters, assignments, add_meters=add_meters)
    export = read.export
    wanted = [each for each in read.assignments if each.meter_id or each.new_meter]
    _check_assignments(wanted, export)
    now = ctx.now()
    with ctx.write() as session:
        building = _lock_target(session, site, building_id=building_id).building
        imports, meter_of = [], {}
        for each in wanted:
            series = export.pick(each.series)
            if each.new_meter:
                fields = each.new_meter.model_copy(
                    update={"unit": each.new_meter.unit or series.unit}
                )
                meter = add_meter(session, building_id, fields, now)
                meter.file_answers = answers_to_remember(read.remembered, series, meter)
            else:
                meter = meter_row(session, each.meter_id or 0, lock=True)
            if meter.building_id != building_id:
                raise InvalidInputError(
                    f"Meter {meter.id} is in another building. Choose one here."
                )
            imports.append(
                _store(session, ImportTarget(building, meter), upload, export, series, now)
            )
            meter_of[each.series] = meter
        for each in wanted:
            # A parent that is left out leaves its parts without one.
            if each.new_meter and each.part_of in meter_of:
                set_parent(session, meter_of[each.series], meter_of[each.part_of])
    stored = {each.series for each in imports}
    return FileImports(
        imports=imports, left_out=[s.name for s in export.series if s.name not in stored]
    )


def import_weather(ctx: Context, *, building_id: int, upload: Upload) -> FileImport:
    with ctx.read() as session:
        site = site_of(session, building_row(session, building_id).id)
    weather = read_weather(upload.data, site, upload.answers)
    with ctx.write() as session:
        stored = store_entry(
            session,
            _lock_target(session, site, building_id=building_id),
            frame_entry(weather.hourly),
            now=ctx.now(),
            source=Source.FILE,
            filename=upload.filename,
        )
    return FileImport(
        **dict(stored),
        series=None,
        understood=list(weather.understood),
        skipped=list(weather.skipped),
        warnings=[],
    )


def future_hours_note(series: MeterSeries, now: datetime) -> list[str]:
    hours = int((series.hourly.index > now).sum())
    return [f"{hours:,} hours lie in the future, and are left out."] if hours else []


def _check_assignments(wanted: Sequence[Assignment], export: Export) -> None:
    if not wanted:
        names = ", ".join(f"“{series.name}”" for series in export.series[:5])
        raise InvalidInputError(
            f"No series of this file ({names}) has a meter. Say which meter each goes into."
        )
    if any(each.meter_id and each.new_meter for each in wanted):
        raise InvalidInputError("Give a series either a meter_id or a new_meter, and not both.")
    for each in wanted:
        if each.part_of is not None and all(s.name != each.part_of for s in export.series):
            raise InvalidInputError(
                f"The file has no series “{as_name(each.part_of)}”. Name one of its own in part_of."
            )
    meter_ids = [each.meter_id for each in wanted if each.meter_id]
    if len(set(meter_ids)) < len(meter_ids):
        raise InvalidInputError("Two series go into the same meter. Give each its own meter.")


def _lock_target(session: Session, site: Site, **owner: int) -> ImportTarget:
    target = find_target(session, **owner, lock=True)
    if target.building.timezone != site.timezone:
        raise ConflictError("The building's time zone changed during the upload. Upload it again.")
    return target


def _store(
    session: Session,
    target: ImportTarget,
    upload: Upload,
    export: Export,
    series: MeterSeries,
    now: datetime,
) -> FileImport:
    meter = target.meter
    assert meter
    check_unit(meter, series)
    warnings = plausibility_warnings(session, meter, series)
    entry = series_entry(series, now)
    stored = store_entry(
        session, target, entry, now=now, source=Source.FILE, filename=upload.filename
    )
    meter.file_series = as_name(series.name)
    answers = answers_to_remember(upload.answers, series, meter)
    changed = {
        key: [meter.file_answers.get(key), answer]
        for key, answer in answers.items()
        if answer != meter.file_answers.get(key)
    }
    meter.file_answers = meter.file_answers | answers
    if changed and stored.id:
        find(session, ImportRow, stored.id, "import").answers = changed
    return FileImport(
        **dict(stored),
        series=series.name,
        understood=list(export.understood),
        skipped=[*export.skipped, *future_hours_note(series, now)],
        warnings=warnings,
    )
