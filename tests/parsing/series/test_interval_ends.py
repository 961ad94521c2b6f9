from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError
from metercast.domain.site import make_site
from metercast.parsing import Answers
from tests.parsing.making import NEW_YORK, Known, assert_hours, iso, named, read

# The header, and the cells from a row and the register's read at the row's stamp.
REGISTERS = named(
    plain=("Use (kWh),Counter (kWh)", lambda r, dial: f"{r.use},{dial:.2f}"),
    unnamed=("A (kWh),B (kWh)", lambda r, dial: f"{r.use},{dial:.2f}"),
    other_unit=("Verbruik (kWh),Meterstand (MWh)", lambda r, dial: f"{r.use},{dial / 1000:.5f}"),
    unstated_multiplier=("Use (kWh),Index (kWh)", lambda r, dial: f"{r.use},{dial / 40:.4f}"),
    gas_in_two_units=("Energie (kWh),Index (m3)", lambda r, dial: f"{r.use},{dial / 11.2:.3f}"),
    power=("Hall (kW),Counter (kWh)", lambda r, dial: f"{r.power},{dial:.2f}"),
    whole_kwh=("Use (kWh),Counter (kWh)", lambda r, dial: f"{r.use},{int(dial)}"),
    some_rounded=(
        "Use (kWh),Counter (kWh)",
        lambda r, dial: f"{r.use},{dial:.{r.period % 2 * 2}f}",
    ),
    read_seldom=(
        "Use (kWh),Counter (kWh)",
        lambda r, dial: f"{r.use},{dial:.2f}" if r.period % 2 else f"{r.use},",
    ),
    false_zeros=(
        "Use (kWh),Counter (kWh)",
        lambda r, dial: f"{r.use},{dial * bool(r.period % 17):.2f}",
    ),
    beside_idle_columns=(
        "Use (kWh),Spare (kWh),Counter spare (kWh),Counter (kWh)",
        lambda r, dial: f"{r.use},0,0,{dial:.2f}",
    ),
    beside_another_meter=(
        "Use (kWh),Counter gym (kWh),Counter (kWh)",
        lambda r, dial: f"{r.use},{r.start.timestamp() / 900 + r.period % 3 / 4},{dial:.2f}",
    ),
)


def without_first_and_last_hours(known, n_first, n_last):
    per_hour = len(known.rows) // len(known.hourly)
    known.rows = known.rows[n_first * per_hour : len(known.rows) - n_last * per_hour]
    known.hourly = known.hourly[n_first : len(known.hourly) - n_last]
    return known


def stamped(known, side, header="Zeit"):
    return known.text(f"{header},kWh", lambda r: f"{iso(getattr(r, side))},{r.use}")


@pytest.mark.parametrize(("header", "cells"), **REGISTERS)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("side", ["start", "end"])
def test_a_register_shows_which_boundary_the_times_are(header, cells, minutes, side):
    known = without_first_and_last_hours(Known(minutes=minutes), 9, 5)

    def line(row):
        return f"{iso(getattr(row, side))},{cells(row, row.total + row.use * (side == 'end'))}"

    for rows in (known.rows, known.rows[::-1]):
        export = read(known.text(f"Time,{header}", line, rows))
        assert_hours(export.series[0].hourly, known.hourly)


def test_registers_of_two_tariffs_beside_the_whole_use():
    known = without_first_and_last_hours(Known(), 9, 5)
    dials, lines = [700.0, 300.0], ["Horodate,Conso (kWh),Index HC (kWh),Index HP (kWh)"]
    for row in known.rows:
        dials[6 <= row.start.hour < 22] += row.use
        lines.append(f"{iso(row.end)},{row.use},{dials[0]:.2f},{dials[1]:.2f}")
    assert_hours(read("\n".join(lines)).series[0].hourly, known.hourly)


def test_an_opening_and_a_closing_read_prove_nothing():
    known = without_first_and_last_hours(Known(), 9, 5)
    text = known.text(
        "Time,Use (kWh),Previous read (kWh),Read (kWh)",
        lambda r: f"{iso(r.start)},{r.use},{r.total},{r.total + r.use:.2f}",
    )
    assert_hours(read(text).series[0].hourly, known.hourly)


@pytest.mark.parametrize("seed", range(5))
def test_the_register_of_another_meter_proves_nothing(seed):
    known, other = Known(seed=seed), Known(seed=seed + 10)
    dials = {row.start: row.total + row.use for row in other.rows}
    text = known.text(
        "Time,Hall (kWh),Gym counter (kWh)",
        lambda r: f"{iso(r.start)},{r.use},{dials[r.start]:.2f}",
    )
    assert_hours(read(text).series[0].hourly, known.hourly)


@pytest.mark.parametrize("side", ["start", "end"])
def test_a_dial_that_is_far_coarser_than_the_use(side):
    known = without_first_and_last_hours(Known(days=5, size=0.3), 9, 5)
    text = known.text(
        "Time,Use (kWh),Counter (kWh)",
        lambda r: f"{iso(getattr(r, side))},{r.use},{int(r.total + r.use * (side == 'end'))}",
    )
    assert_hours(read(text).series[0].hourly, known.hourly)


def test_a_coarse_dial_in_a_file_with_a_gap_is_asked_about():
    known = without_first_and_last_hours(Known(days=10, minutes=60, size=2), 9, 5)
    known.hourly = known.hourly.drop(known.rows.pop(100).utc)
    text = known.text(
        "Time,Use (kWh),Counter (kWh)", lambda r: f"{iso(r.end)},{r.use},{int(r.total + r.use)}"
    )
    with pytest.raises(AmbiguousFileError, match="running total's rise") as raised:
        read(text)
    assert raised.value.question.key == "stamps"
    assert_hours(read(text, stamps="end").series[0].hourly, known.hourly)


PARTS_OF_DAYS = named(from_midday=(9, 0), up_to_now=(0, 7))


@pytest.mark.parametrize("cut", **PARTS_OF_DAYS)
@pytest.mark.parametrize("minutes", [5, 15, 30])
def test_ends_that_touch_midnight_on_one_side_are_asked_about(cut, minutes):
    known = without_first_and_last_hours(Known(minutes=minutes, site=NEW_YORK), *cut)
    in_utc = known.text(
        "Time (UTC),kWh", lambda r: f"{iso(r.utc + timedelta(minutes=minutes))},{r.use}"
    )
    for text in (stamped(known, "end"), in_utc):
        with pytest.raises(AmbiguousFileError) as raised:
            known.read(text)
        assert raised.value.question.key == "stamps"
        known.check(text, stamps="end")
        known.check(text, remembered=Answers(stamps="end"))


@pytest.mark.parametrize("cut", **PARTS_OF_DAYS)
@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_starts_that_cover_part_of_a_day_need_no_question(cut, minutes):
    known = without_first_and_last_hours(Known(minutes=minutes), *cut)
    known.check(stamped(known, "start"))


@pytest.mark.parametrize(
    "cut", **named(from_one=(1, 5), to_midnight=(9, 23), both_midnights=(0, 23))
)
def test_plain_hours_are_starts_wherever_they_begin_and_stop(cut):
    known = without_first_and_last_hours(Known(minutes=60), *cut)
    known.check(stamped(known, "start"))


@pytest.mark.parametrize("rows", **named(first_missing=slice(1, None), both_midnights=slice(193)))
def test_quarters_whose_edges_disagree_are_starts(rows):
    known = Known()
    known.rows = known.rows[rows]
    found = read(stamped(known, "start")).pick().hourly
    assert len(found) >= 48
    np.testing.assert_allclose(found, known.hourly[found.index])


def test_a_missing_day_hints_at_ends():
    known = without_first_and_last_hours(Known(), 9, 5)
    known.rows = [row for row in known.rows if row.start.day != 21]
    with pytest.raises(AmbiguousFileError, match="mark the end"):
        read(stamped(known, "end"))
    assert len(read(stamped(known, "start")).pick().hourly) == 34


@pytest.mark.parametrize("zone", ["UTC", "Asia/Kolkata", "America/New_York"])
def test_whole_utc_days_are_starts_in_whatever_offset_they_are_written(zone):
    # In Berlin's winter these run from 01:00 to midnight, as ends would.
    hours = pd.date_range("2025-01-20", periods=48, freq="h", tz="UTC")
    use = pd.Series(1.0 + np.arange(48) * 5 % 7, hours.tz_convert(zone), name="kWh")
    assert list(read(use.to_csv(index_label="Time")).pick().hourly.index) == list(hours)


@pytest.mark.parametrize("minutes", [15, 60])
def test_another_meter_whose_load_runs_a_step_ahead_proves_nothing(minutes):
    known, noise = Known(days=7, minutes=minutes), np.random.default_rng(0)
    days = np.arange(len(known.rows) + 1) * minutes / (24 * 60)
    hall, gym = (20 + 15 * np.sin(2 * np.pi * days)) * noise.normal(1, 0.01, (2, len(days)))
    lines = [
        f"{iso(row.start)},{use:.3f},{dial:.3f}"
        for row, use, dial in zip(known.rows, hall, 5000 + gym.cumsum(), strict=False)
    ]
    found = read("\n".join(["Time,Hall (kWh),Gym counter (kWh)", *lines])).series[0].hourly
    assert found.index[0] == known.hourly.index[0]
    assert found.iloc[0] == pytest.approx(hall[: 60 // minutes].round(3).sum())


def test_a_first_row_without_a_value_hints_at_nothing():
    known = without_first_and_last_hours(Known(), 0, 5)
    known.rows[0].use = ""
    assert_hours(read(stamped(known, "start")).pick().hourly, known.hourly[1:])


@pytest.mark.parametrize(
    "span", [("2025-03-30 01:00", "2025-03-31 23:00"), ("2024-10-27 00:00", "2024-10-29 00:00")]
)
def test_whole_days_of_ends_may_begin_just_as_the_clocks_change(span):
    ends = pd.date_range(*span, freq="h", tz="UTC")
    written = ends.tz_convert("Europe/London").tz_localize(None)
    use = pd.Series(1.0 + np.arange(len(ends)) * 5 % 7, written, name="kWh")
    hourly = read(use.to_csv(index_label="Time"), make_site("Europe/London", "GB")).pick().hourly
    assert list(hourly.index) == list(ends - timedelta(hours=1))
