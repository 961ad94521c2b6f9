import contextlib
import csv
import io
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from metercast.domain.errors import MetercastError
from metercast.parsing import OPTIONS, Answers, read_comparison, read_export, read_weather
from metercast.parsing.files import fast_csv
from metercast.parsing.text.cells import make_grid
from tests.parsing.making import BERLIN, assert_hours
from tests.parsing.random_exports import exports


@settings(max_examples=150, deadline=None)
@given(exports(), st.sampled_from([10, fast_csv.MAX_UNPACKED_TEXTS]))
def test_a_known_series_reads_back_exactly(export, max_unpacked):
    known, data, wanted = export
    with mock.patch.object(fast_csv, "MAX_UNPACKED_TEXTS", max_unpacked):
        found = known.read(data).series
    assert len(found) == len(wanted), [series.name for series in found]
    for series, hourly in zip(sorted(found, key=lambda s: "Gym" in s.name), wanted, strict=True):
        assert_hours(series.hourly, hourly)


PIECES = st.sampled_from(
    [
        *"\n\n\n,,,;;\t\"' -:./0159",
        *(
            "Time",
            "kWh",
            "temp",
            "forecast",
            "Hour",
            "Meter",
            "End",
            "é",
            "\r",
            "\0",
            "1e300",
            "UTC",
        ),
        *("2025-03-30", "27/10/2024", " 02:00", " 02:15", "24:00", "45000", "1737331200", "+01:00"),
    ]
).map(str.encode)
ANSWERS = st.builds(
    Answers, **{o.key: st.none() | st.sampled_from([c.value for c in o.choices]) for o in OPTIONS}
)


@st.composite
def damaged_exports(draw):
    data = draw(exports())[1][: draw(st.integers(0, 2000))]
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(PIECES) + data[at + draw(st.integers(0, 30)) :]
    return data


@settings(max_examples=200, deadline=None)
@given(st.binary() | st.lists(PIECES, max_size=60).map(b"".join) | damaged_exports(), ANSWERS)
def test_any_bytes_give_a_result_or_a_clear_error(data, answers):
    with contextlib.suppress(MetercastError):
        for series in read_export(data, BERLIN, answers).series:
            assert series.hourly.index.is_unique
            assert series.hourly.index.is_monotonic_increasing
            assert (series.hourly.abs() < float("inf")).all()
    with contextlib.suppress(MetercastError):
        assert read_weather(data, BERLIN, answers).hourly.temperature_c.count()
    with contextlib.suppress(MetercastError):
        assert read_comparison(data, BERLIN, answers).forecast.count()


CELLS = st.text("ab1 ,é'=", max_size=12) | st.just("x" * 100)


@settings(deadline=None)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=1, max_size=30),
    st.sampled_from([2, 99]),
)
def test_the_scanner_agrees_with_the_csv_module(rows, max_unpacked):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    with mock.patch.object(fast_csv, "MAX_UNPACKED_TEXTS", max_unpacked):
        found = fast_csv.split_columns(text.getvalue().encode(), ",")
    cells = [
        [[c.cell(at) for at in range(len(c))] for c in grid]
        for grid in (found, make_grid(rows).columns)
    ]
    assert cells[0] == cells[1]
