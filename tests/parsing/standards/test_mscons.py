import textwrap
from datetime import UTC, timedelta

import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from tests.parsing.files.test_containers import zipped
from tests.parsing.making import AUTUMN, SPRING, Known, assert_hours, named, read

KNOWN = Known(AUTUMN)


def local(moment):
    return f"{moment:%Y%m%d%H%M}?{moment:%z}"[:-2] + ":303"


def in_utc(moment):
    return f"{moment.astimezone(UTC):%Y%m%d%H%M}?+00:303"


def naive(moment):
    return f"{moment:%Y%m%d%H%M}:203"


def channel(code="1-1?:1.29.0", rows=KNOWN.rows, stamp=local, quantity=lambda r: f"220:{r.use}"):
    segments = ["LIN+1", f"PIA+5+{code}:SRW"]
    for row in rows:
        segments.append(f"QTY+{quantity(row)}")
        if stamp:
            segments += [f"DTM+163:{stamp(row.start)}", f"DTM+164:{stamp(row.end)}"]
    return segments


def message(*segments, location="DE01", issued="202411010600", number="M1"):
    head = ["UNH+1+MSCONS:D:04B:UN:2.4c", f"BGM+7+{number}+9", f"DTM+137:{issued}:203", "UNS+D"]
    return [*head, "NAD+DP", f"LOC+172+{location}", *segments, f"UNT+{len(segments) + 7}+1"]


def interchange(*segments):
    return "UNA:+.? '" + "'".join(["UNB+UNOC:3+1:500+2:500+241101:0600+R", *segments, "UNZ+1+R'"])


PLAIN = interchange(*message(*channel()))


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize("stamp", [local, in_utc, naive])
def test_times_across_a_clock_change(day, stamp):
    known = Known(day)
    known.check(interchange(*message(*channel(rows=known.rows, stamp=stamp))))


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_times_without_offsets_that_ignore_the_clock_change_are_asked_about(day):
    known = Known(day)
    rows = channel(rows=known.rows, stamp=lambda t: naive(t.astimezone(UTC) + timedelta(hours=1)))
    with pytest.raises(AmbiguousFileError, match="Which clock"):
        read(interchange(*message(*rows)))
    known.check(interchange(*message(*rows)), clock="standard")


@pytest.mark.parametrize(
    "text",
    **named(
        no_advice=PLAIN[9:],
        a_line_each=PLAIN.replace("'", "'\r\n"),
        wrapped="\n".join(textwrap.wrap(PLAIN, 80, break_on_hyphens=False)),
        own_separators=PLAIN.translate(str.maketrans("?'", "\\~")),
        unreleased=PLAIN.replace("?+", "+").replace("?:", ":"),
        released_terminator=PLAIN.replace("NAD+DP", "NAD+DP+++O?'QTY?+220?:9??"),
        decimal_comma=interchange(
            *message(*channel(quantity=lambda r: f"220:{r.use:.3f}".replace(".", ",")))
        ),
    ),
)
def test_spellings_of_the_syntax(text):
    assert KNOWN.check(text).pick().name == "DE01 1-1:1.29.0"


@pytest.mark.parametrize("period", ["DTM+672:15:806", f"DTM+164:{local(KNOWN.rows[-1].end)}"])
def test_values_that_follow_one_start(period):
    start = f"DTM+163:{local(KNOWN.rows[0].start)}"
    rows = channel("1-1?:1.9.0 P.01", stamp=None, quantity=lambda r: f"46:{r.use}:KWH")
    export = KNOWN.check(interchange(*message(start, period, *rows, location="::87:AT01")))
    assert export.pick().name == "AT01 1-1:1.9.0 P.01"


@pytest.mark.parametrize(
    ("code", "quantity"),
    [
        ("1-1?:1.5.0", lambda r: f"220:{r.power}"),
        ("1-1?:1.29.0", lambda r: f"220:{r.power}:KWT"),
        ("1-1?:1.29.0", lambda r: f"220:{r.use / 1000}:MWH"),
        ("7-20?:99.33.17", lambda r: f"220:{r.use}"),
    ],
)
def test_units(code, quantity):
    KNOWN.check(interchange(*message(*channel(code, quantity=quantity))))


def test_an_unknown_channel_without_a_unit_is_asked_about():
    text = interchange(*message(*channel("HEAT")))
    with pytest.raises(AmbiguousFileError, match="which unit"):
        read(text)
    KNOWN.check(text, unit="kWh")


def test_a_register():
    reads = [s for r in KNOWN.reads for s in (f"QTY+220:{r.total}", f"DTM+7:{in_utc(r.start)}")]
    KNOWN.check(interchange(*message(*channel("1-1?:1.8.0", rows=[]), *reads)))


def test_locations_and_channels():
    first = message(*channel(), *channel("1-1?:2.29.0"), *channel("1-1?:5.29.0"))
    export = read(interchange(*first, *message(*channel(), location="DE02")))
    assert [(s.name, s.is_export) for s in export.series] == [
        ("DE01 1-1:1.29.0", False),
        ("DE01 1-1:2.29.0", True),
        ("DE02 1-1:1.29.0", False),
    ]
    assert "reactive" in export.skipped[0]


def test_an_unusable_value_is_a_gap_and_a_substitute_counts():
    def quantity(row):
        return "20:0" if row is KNOWN.rows[0] else f"67:{row.use}"

    export = read(interchange(*message(*channel(quantity=quantity))))
    assert_hours(export.pick().hourly, KNOWN.hourly[1:])
    assert "1 value as unusable" in export.skipped[0]
    assert any("substitutes" in finding.text for finding in export.understood)


def test_the_later_message_corrects_the_earlier_in_any_order():
    wrong = message(
        *channel(rows=KNOWN.rows[:99], quantity=lambda r: "67:1"), issued="202410300600"
    )
    KNOWN.check(zipped({"a.txt": PLAIN.encode(), "b.txt": interchange(*wrong).encode()}))
    KNOWN.check(interchange(*wrong) + "\n" + PLAIN)


def test_a_cancelled_message_is_left_out():
    cancellation = ["UNH+2+MSCONS:D:04B:UN:2.4c", "BGM+7+M3+1", "RFF+ACW:M2", "UNT+4+2"]
    wrong = message(*channel(quantity=lambda r: "220:1"), issued="202411020600", number="M2")
    KNOWN.check(interchange(*message(*channel()), *wrong, *cancellation))


@pytest.mark.parametrize(
    ("text", "cause"),
    **named(
        cut=(PLAIN[:3000], "cut short"),
        invoice=(PLAIN.replace("MSCONS", "INVOIC"), "INVOIC"),
        bad_number=(PLAIN.replace("QTY+220:", "QTY+220:x", 1), "Segment 10"),
        no_times=(interchange(*message(*channel(stamp=None))), "to which times"),
        only_reactive=(interchange(*message(*channel("1-1?:3.29.0"))), "active energy"),
    ),
)
def test_a_refusal_names_the_cause(text, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(text)
