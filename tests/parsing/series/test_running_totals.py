from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError
from metercast.parsing import Answers, Fragment, complete_hours, read_points
from tests.parsing.making import KOLKATA, Known, assert_hours, iso, named, read

KNOWN = Known()
TOTALS = np.array([row.total for row in KNOWN.reads])
AT = np.arange(len(TOTALS))


def total_file(totals, header="Energy (kWh)"):
    lines = [f"{iso(r.start)},{total:.2f}" for r, total in zip(KNOWN.reads, totals, strict=True)]
    return "\n".join([f"Time,{header}", *lines])


@pytest.mark.parametrize(
    ("totals", "lost"),
    **named(
        plain=(TOTALS, []),
        from_zero=(TOTALS - TOTALS[0], []),
        rollover=((TOTALS + 49_500) % 100_000, []),
        binary_rollover=((TOTALS + 15_000) % 65_536, []),
        false_zero=(np.where(AT == 41, 0, TOTALS), []),
        false_zero_on_the_hour=(np.where(AT == 40, 0, TOTALS), [9, 10]),
        false_zero_first=(np.where(AT == 0, 0, TOTALS), [0]),
        false_zero_last=(np.where(AT[-1] == AT, 0, TOTALS), [71]),
        false_zeros_for_hours=(np.where((AT > 40) & (AT < 52), 0, TOTALS), [10, 11, 12]),
        dip=(np.where(AT == 41, 123, TOTALS), []),
        spike=(np.where(AT == 41, 9_999_999, TOTALS), []),
        spike_last=(np.where(AT[-1] == AT, 9_999_999, TOTALS), [71]),
        restart=(np.where(AT > 41, TOTALS - TOTALS[42], TOTALS), [10]),
        swap_to_a_lower_register=(np.where(AT > 41, TOTALS - 30_000, TOTALS), [10]),
        swap_to_a_higher_register=(np.where(AT > 41, TOTALS + 30_000, TOTALS), [10]),
    ),
)
def test_a_running_total(totals, lost):
    hourly = read(total_file(totals)).pick().hourly
    # A boundary without its read is interpolated, which moves use between the two hours.
    if len(hourly) == 72 and lost == [9, 10]:
        assert hourly.iloc[9:11].sum() == pytest.approx(KNOWN.hourly.iloc[9:11].sum())
        hourly = hourly.drop(hourly.index[lost])
    assert_hours(hourly, KNOWN.hourly.drop(KNOWN.hourly.index[lost]))


def test_a_total_that_restarts_each_midnight():
    since_midnight = TOTALS - TOTALS[(AT - 1).clip(0) // 96 * 96]
    KNOWN.check(total_file(since_midnight, "Energy today (kWh)"))


def test_a_net_meters_register_turns_back():
    use = np.diff(TOTALS) * np.where(AT[:-1] % 96 // 24 == 2, -1, 1)
    hourly = read(total_file(np.cumsum([50_000, *use]), "Register reading (kWh)")).pick().hourly
    np.testing.assert_allclose(hourly, use.reshape(-1, 4).sum(axis=1), atol=1e-6)


@pytest.mark.parametrize("with_serial", [True, False])
def test_a_swap_with_both_reads_loses_nothing(with_serial):
    reads = [("A1001", r.start, r.total) for r in KNOWN.reads[:42]]
    reads += [("B2002", r.start, r.total - 50_000) for r in KNOWN.reads[41:]]
    lines = [f"{meter if with_serial else ''},{iso(at)},{total:.2f}" for meter, at, total in reads]
    for ordered in (lines, lines[::-1]):
        KNOWN.check("\n".join(["Meter,Time,kWh", *ordered]))


def test_reads_off_the_hour_are_interpolated_only_within_an_hour():
    reads = {
        "00:20": 1000,
        "01:20": 1060,
        "02:20": 1180,
        "03:10": 1200,
        "04:40": 1300,
        "05:30": 1330,
    }
    text = "Time,Counter (kWh)\n" + "".join(f"2025-01-20T{t}Z,{v}\n" for t, v in reads.items())
    assert list(read(text).pick().hourly) == [100, 56]


def test_a_total_beside_its_use_shows_that_times_end_their_intervals():
    text = KNOWN.text(
        "Time,Meter reading (kWh),Consumption (kWh)",
        lambda r: f"{iso(r.end)},{r.total + r.use:.2f},{r.use}",
        KNOWN.rows[4:],
    )
    assert_hours(read(text).pick().hourly, KNOWN.hourly[1:])


def test_a_name_alone_does_not_make_a_total():
    KNOWN.check(KNOWN.tidy().replace("Energy", "Meter reading"))
    KNOWN.check(KNOWN.tidy(), remembered=Answers(values="total"))


def test_a_few_rising_values_are_asked_about():
    text = "Time,kWh\n" + "".join(f"2025-01-20 0{h}:00,{5000 + h * h}\n" for h in range(4))
    with pytest.raises(AmbiguousFileError) as raised:
        read(text)
    assert raised.value.question.key == "values"
    assert list(read(text, remembered=Answers(values="total")).pick().hourly) == [1, 3, 5]


def joined(files, site):
    series = [read(text, site).pick() for text in files]
    seams = complete_hours([f for one in series for f in one.fragments], site.timezone)
    return pd.concat([*(one.hourly for one in series), seams]).sort_index()


@pytest.mark.parametrize("site", [KNOWN.site, KOLKATA])
@pytest.mark.parametrize("column", ["use", "total"])
@pytest.mark.parametrize("cuts", [(96, 192), (97, 195)])
def test_consecutive_files_lose_no_hour(site, column, cuts):
    known = Known(site=site)
    rows = known.reads if column == "total" else known.rows
    files = [
        known.text("Start,kWh", lambda r: f"{iso(r.start)},{getattr(r, column)}", rows[first:last])
        for first, last in zip((0, *cuts), (*cuts, None), strict=True)
    ]
    assert_hours(joined(files, site), known.hourly)


def test_files_of_reads_off_the_hour_join_as_one_file_would():
    known = Known(minutes=60)

    def text(rows):
        late = timedelta(minutes=20)
        return known.text("Time,kWh", lambda r: f"{iso(r.start + late)},{r.total}", rows)

    files = [text(rows) for rows in known.days.values()]
    assert_hours(joined(files, known.site), read(text(known.rows)).pick().hourly)


def test_a_later_fragment_replaces_those_that_it_overlaps():
    quarters = [Fragment(start, start + 900, 1) for start in range(0, 3600, 900)]
    assert list(complete_hours([*quarters, Fragment(0, 1800, 5)], "UTC")) == [7]
    assert complete_hours([Fragment(0, 1800, 5), quarters[0], *quarters[2:]], "UTC").empty
    assert complete_hours([], "UTC").empty


def test_a_registers_multiplier_is_applied():
    KNOWN.check(f"Meter multiplier,40\n{total_file(TOTALS)}", 40)


@pytest.mark.parametrize("reads", [[52_340] * 7, [0, 3, 7, 9, 14, 16, 21]], ids=["idle", "new"])
def test_a_doubtful_register_is_not_taken_for_use(reads):
    with pytest.raises(AmbiguousFileError):
        read("Time,kWh\n" + "".join(f"2025-01-20 0{h}:00,{v}\n" for h, v in enumerate(reads)))


def test_a_low_register_that_counts_in_whole_units_is_a_total():
    hourly = read(total_file(12 + AT // 8, "Gas (m3)")).pick().hourly
    assert list(hourly) == [0, 1] * 36


@pytest.mark.parametrize(
    ("totals", "header"),
    **named(creeping=(12 + AT // 100, "Gas (m3)"), idle=(523.4 + 0 * AT, "Reading (kWh)")),
)
def test_a_low_register_that_hardly_moves_is_asked_about(totals, header):
    with pytest.raises(AmbiguousFileError, match="running total"):
        read(total_file(totals, header))


def test_a_steady_load_is_use():
    assert set(read(total_file(250 + 0 * AT)).pick().hourly) == {1000}


@pytest.mark.parametrize("minutes", [5, 60])
def test_home_assistants_statistics_hold_the_total_at_each_intervals_end(minutes):
    known = Known(minutes=minutes)
    text = known.text(
        "statistic_id,unit,start,sum",
        lambda r: f"sensor.mains,kWh,{iso(r.start)},{r.total + r.use:.2f}",
    )
    assert_hours(read(text).pick().hourly, known.hourly[1:])


def test_the_hour_between_two_files_is_converted_as_the_others_are():
    files = [
        KNOWN.text("Time,Wh", lambda r: f"{iso(r.start)},{1000 * r.total:.0f}", rows)
        for rows in (KNOWN.reads[:98], KNOWN.reads[98:])
    ]
    assert_hours(joined(files, KNOWN.site), KNOWN.hourly)


def posted_total(reads):
    times = pd.date_range("2025-01-20", periods=len(reads), freq="h", tz="UTC")
    return list(read_points(times, reads, KNOWN.site, unit="kWh", running_total=True).hourly)


@pytest.mark.parametrize(
    ("first", "use"),
    **named(
        far_below_zero=(-381_000, [50, 60, -1, -1, -2, -1, 55, 60, 50, 40]),
        rising_through_zero=(-20, [5, 5, 5, 5, 5, 5]),
        falling_through_zero=(4, [3, 2, 3, -6, -6, -5, -4, -3, 2]),
        exporting_far_more_than_it_uses=(900, [1, 1, 1, -2, -4, -6, -9, -60, -80, -70, -50, -9, 1]),
        a_generators_negative_total=(-100, [-5, -6, -7, -5]),
    ),
)
def test_a_signed_register_gives_every_hour(first, use):
    assert posted_total(np.cumsum([first, *use])) == use


@pytest.mark.parametrize("false_read", [0, 400, 9_999_999])
def test_a_net_meters_false_read_is_no_use(false_read):
    use = [6, 5, 6, 7, -4, -5, -6, -5, 6, 5, 6, 7]
    reads = np.cumsum([90, *use])
    reads[10] = false_read
    assert posted_total(reads) == use[:9] + use[11:]


def test_a_huge_step_among_the_first_needs_another_like_it():
    assert posted_total([0, 0, 500_540]) == [0]
    assert posted_total([900_000, 930_000, 965_000]) == [30_000, 35_000]
