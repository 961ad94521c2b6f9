"""Matches the series of a file with meters, and reads it with the answers that those remember."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache

from pydantic import Field

from metercast.domain.errors import MetercastError
from metercast.domain.site import Site
from metercast.parsing import Answers, Export, read_export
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

    @cache
    def read(remembered: Answers) -> Export:
        return read_export(upload.data, site, upload.answers, remembered=remembered)

    if assignments is None:
        assignments = _default_assignments(
            _read_with_known_answers(read, meters), meters, add_meters=add_meters
        )
    assigned = {assignment.meter_id for assignment in assignments}
    remembered = _shared_answers(meter for meter in meters if meter.id in assigned)
    return AssignedExport(read(remembered), assignments, remembered)


def answers_given(answers: Answers) -> dict[str, str]:
    return {key: value for key, value in asdict(answers).items() if value}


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
    for answers in dict.fromkeys(Answers(**m.file_answers) for m in meters if m.file_answers):
        with suppress(MetercastError):
            export = read(answers)
            if any(known_series(export, meter) is not None for meter in meters):
                return export
    return read(Answers())


def _shared_answers(meters: Iterable[MeterRow]) -> Answers:
    """What the meters remember, but for that on which they disagree."""
    answers = {answer for meter in meters for answer in meter.file_answers.items()}
    counts = Counter(key for key, _ in answers)
    return Answers(**{key: value for key, value in answers if counts[key] == 1})
