"""Matches the series of a file with meters, and reads it with the answers that those remember."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from pydantic import Field

from metercast.domain.errors import MetercastError
from metercast.domain.site import Site
from metercast.parsing import OPTIONS, Answers, Export, MeterSeries, read_export
from metercast.parsing.columns.unit_answers import Fuel
from metercast.services.buildings.meters import NewMeter
from metercast.services.core.schemas import Id, RequestModel, Upload, as_name
from metercast.services.uploads.role_inference import infer_meters
from metercast.storage.tables.meters import MeterRow


class Assignment(RequestModel):
    """Where one series of a file goes. With neither field, it is left out."""

    series: str
    meter_id: Id | None = None
    new_meter: NewMeter | None = None
    part_of: str | None = Field(None, description="The series that the new meter is a part of.")


@dataclass(frozen=True)
class AssignedExport:
    export: Export
    assignments: Sequence[Assignment]
    remembered: Answers


def read_and_assign(
    upload: Upload,
    site: Site,
    meters: Sequence[MeterRow],
    assignments: Sequence[Assignment] | None,
    *,
    add_meters: bool = True,
) -> AssignedExport:
    """The result always rests on the answers of the meters assigned, and on no other meter's."""

    wanted = [assignment.series for assignment in assignments or ()]

    @cache
    def read(remembered: Answers) -> Export:
        return read_export(upload.data, site, upload.answers, remembered=remembered, wanted=wanted)

    if assignments is None:
        assignments = _default_assignments(
            _read_with_known_answers(read, meters), meters, add_meters=add_meters
        )
    names = {assignment.meter_id: assignment.series for assignment in assignments}
    assigned = [meter for meter in meters if meter.id in names]
    own_units = _own_units((names[meter.id], meter) for meter in assigned)
    remembered = replace(_shared_answers(assigned), series_unit=own_units)
    return AssignedExport(read(remembered), assignments, remembered)


def read_for_meter(
    upload: Upload, site: Site, meter: MeterRow, series: str | None = None
) -> Export:
    """Of several fuels, the unit is that of the series named, or else of the meter's own fuel."""
    wanted = list(filter(None, [series or meter.file_series]))
    if not series and all(Fuel.of(name) is Fuel.UNNAMED for name in wanted):
        wanted.append(meter.measures)
    remembered = Answers(**meter.file_answers)
    return read_export(upload.data, site, upload.answers, remembered=remembered, wanted=wanted)


def answers_to_remember(answers: Answers, series: MeterSeries, meter: MeterRow) -> dict[str, str]:
    """Of several units, the meter keeps that of its own series. Another's never replaces it."""
    given = {option.key: value for option in OPTIONS if (value := getattr(answers, option.key))}
    if series.source_unit in (answers.unit, *answers.units_by_series.values()):
        given["unit"] = series.source_unit
    elif meter.file_answers.get("unit"):
        given.pop("unit", None)
    return given


def known_series(export: Export, meter: MeterRow) -> str | None:
    """The series that went into this meter last time, or that bears its name."""
    for name in (meter.file_series, meter.name):
        for series in export.series:
            if as_name(series.name) == name:
                return series.name
    return None


def _default_assignments(
    export: Export, meters: Sequence[MeterRow], *, add_meters: bool = True
) -> list[Assignment]:
    if len(export.series) == len(meters) == 1 and meters[0].last_reading is None:
        return [Assignment(series=export.series[0].name, meter_id=meters[0].id)]
    assignments = []
    # Where part of a file is known, the rest was left out before, and stays out.
    is_known = any(known_series(export, meter) is not None for meter in meters)
    inferred = infer_meters(export) if add_meters and not is_known else {}
    for series in export.series:
        owners = [
            meter
            for meter in meters
            if known_series(export, meter) == series.name and meter.unit == series.unit
        ]
        assignments.append(
            Assignment(
                series=series.name,
                meter_id=owners[0].id if len(owners) == 1 else None,
                new_meter=inferred[series.name].meter if inferred else None,
                part_of=inferred[series.name].part_of if inferred else None,
            )
        )
    return assignments


def _read_with_known_answers(
    read: Callable[[Answers], Export], meters: Sequence[MeterRow]
) -> Export:
    """A file may give no names until it is answered, so each meter's answers are tried."""
    own_units = _own_units((meter.file_series, meter) for meter in meters)
    for answers in dict.fromkeys(Answers(**m.file_answers) for m in meters if m.file_answers):
        with suppress(MetercastError):
            export = read(replace(answers, series_unit=own_units))
            if any(known_series(export, meter) is not None for meter in meters):
                return export
    return read(Answers())


def _own_units(meters_by_series: Iterable[tuple[str | None, MeterRow]]) -> list[str]:
    """The unit that each meter remembers, as the answer for its own series."""
    return [
        f"{name}={unit}"
        for name, meter in meters_by_series
        if name and name.strip() and (unit := meter.file_answers.get("unit"))
    ]


def _shared_answers(meters: Iterable[MeterRow]) -> Answers:
    """What the meters remember, but for that on which they disagree."""
    answers = {answer for meter in meters for answer in meter.file_answers.items()}
    counts = Counter(key for key, _ in answers)
    return Answers(**{key: value for key, value in answers if counts[key] == 1})
