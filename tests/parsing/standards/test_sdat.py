from datetime import UTC

import pytest

from metercast.domain.errors import UnreadableFileError
from tests.parsing.files.test_containers import zipped
from tests.parsing.making import AUTUMN, Known, assert_hours, named, read

KNOWN = Known(AUTUMN)


def tag(name, *content):
    return f"<rsm:{name}>{''.join(map(str, content))}</rsm:{name}>"


def block(known=KNOWN, rows=None, kind="Consumption", unit="KWH", volume=lambda r: (r.use, "")):
    rows = rows or known.rows
    start, end = (f"{t.astimezone(UTC):%FT%TZ}" for t in (rows[0].start, rows[-1].end))
    minutes = int(rows[0].end.timestamp() - rows[0].start.timestamp()) // 60
    observations = [
        tag(
            "Observation",
            tag("Position", tag("Sequence", number)),
            tag("Volume", found[0]),
            tag("Condition", found[1]) if found[1] else "",
        )
        for number, row in enumerate(rows, 1)
        if (found := volume(row))
    ]
    return tag(
        "MeteringData",
        tag("Interval", tag("StartDateTime", start), tag("EndDateTime", end)),
        tag("Resolution", tag("Resolution", minutes), tag("Unit", "MIN")),
        tag(f"{kind}MeteringPoint", tag("VSENationalID", "CH01")),
        tag("Product", tag("ID", tag("ebIXCode", 8716867000030)), tag("MeasureUnit", unit)),
        *observations,
    )


def sdat(*blocks, version=14, created="2024-11-01T06:00:00Z", status=9):
    root = f"rsm:ValidatedMeteredData_{version}"
    header = tag("InstanceDocument", tag("Creation", created), tag("Status", status))
    return f'<{root} xmlns:rsm="http://www.strom.ch">{header}{"".join(blocks)}</{root}>'.encode()


@pytest.mark.parametrize(("version", "minutes"), [(12, 15), (14, 60), (16, 15)])
def test_versions_and_resolutions(version, minutes):
    known = Known(AUTUMN, minutes=minutes)
    known.check(sdat(block(known), version=version))


def test_both_directions_without_reactive_energy():
    export = read(sdat(block(), block(kind="Production"), block(unit="K3")))
    assert [(s.name, s.is_export) for s in export.series] == [
        ("CH01 consumption", False),
        ("CH01 production", True),
    ]
    assert "kvarh" in export.skipped[0]


def test_a_missing_number_is_a_gap_and_an_estimate_counts():
    export = read(sdat(block(volume=lambda r: None if r is KNOWN.rows[1] else (r.use, 56))))
    assert_hours(export.pick().hourly, KNOWN.hourly[1:])
    assert any("estimates" in finding.text for finding in export.understood)


def test_an_archive_of_days_with_a_correction_and_a_damaged_file():
    files = {f"{9 - day.day % 10}.xml": sdat(block(rows=rows)) for day, rows in KNOWN.days.items()}
    files["old.xml"] = sdat(block(volume=lambda r: (1, 21)), created="2024-10-30T06:00:00Z")
    files["cut.xml"] = sdat(block())[:900]
    assert "cut.xml" in KNOWN.check(zipped(files)).skipped[0]


def test_a_day_of_provisional_zeros_is_no_reading():
    zeros = block(rows=KNOWN.rows[:96], volume=lambda r: (0, 21))
    export = read(sdat(zeros, block(rows=KNOWN.rows[96:])))
    assert_hours(export.pick().hourly, KNOWN.hourly[24:])


@pytest.mark.parametrize(
    ("data", "cause"),
    **named(
        cut=(sdat(block())[:900], "cut short"),
        cancelled=(sdat(block(), status=1), "cancelled"),
        past_the_end=(sdat(block().replace("Sequence>1<", "Sequence>999<")), "outside the period"),
    ),
)
def test_a_refusal_names_the_cause(data, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(data)
