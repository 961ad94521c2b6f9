from datetime import timedelta

import pytest

from metercast.domain.errors import AmbiguousFileError
from tests.parsing.making import Known, assert_hours, named, read


def jitter(start, end):
    """Seconds by which a logger is late. Steps of under a minute are never snapped to a grid."""
    return start.minute % 3 if end - start >= timedelta(minutes=1) else 0


def with_a_finer_hour(known, hour, fine_seconds):
    """Each interval's start, end and use, with one hour's rows shared out over finer steps."""
    intervals = []
    for row in known.rows:
        is_fine = row.utc.replace(minute=0) == known.hourly.index[hour]
        length = row.end - row.start
        n_parts = length.seconds // fine_seconds if is_fine else 1
        # The parts differ, so that they cannot pass for repeats.
        shares = [(part + 1) / (n_parts * (n_parts + 1) / 2) for part in range(n_parts)]
        intervals += [
            (row.start + at * length / n_parts, row.start + (at + 1) * length / n_parts, use)
            for at, use in enumerate(row.use * share for share in shares)
        ]
    return intervals


@pytest.mark.parametrize(("minutes", "fine_seconds"), [(10, 60), (15, 60), (60, 120), (5, 10)])
@pytest.mark.parametrize("hour", [0, 100, -1])
@pytest.mark.parametrize(
    ("header", "when"),
    **named(
        starts=("Time", lambda start, end: start),
        ends=("End", lambda start, end: end),
        inclusive_ends=("Time", lambda start, end: end - timedelta(seconds=1)),
        late=("Time", lambda start, end: start + timedelta(seconds=jitter(start, end))),
    ),
)
def test_an_hour_of_finer_steps(minutes, fine_seconds, hour, header, when):
    known = Known(days=10, minutes=minutes)
    lines = [
        f"{when(start, end):%F %T},{use:.9f}"
        for start, end, use in with_a_finer_hour(known, hour, fine_seconds)
    ]
    for ordered in (lines, lines[::-1]):
        known.check("\n".join([f"{header},kWh", *ordered]))


def test_a_loggers_quick_repeats_are_still_duplicates():
    known = Known()
    lines = [f"{row.start:%F %T},{row.use}" for row in known.rows]
    repeats = [lines[40].replace(":00,", f":0{second},") for second in (2, 4)]
    text = "\n".join(["Time,kWh", *lines[:41], *repeats, *lines[41:]])
    assert_hours(read(text).pick().hourly, known.hourly)
    with pytest.raises(AmbiguousFileError, match="duplicates"):
        read(text.replace(":04,", ":04,1"))
