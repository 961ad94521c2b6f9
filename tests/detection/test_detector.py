from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from metercast.detection import LOOK_BACK, detect
from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY, HOUR
from metercast.domain.site import make_site
from tests.support.metered import at, events, inputs, like, noisy, readings, with_calendar

# The first hour, the length, the new readings, and the kind and pattern to be found.
FAULTS = {
    "stuck by day": ("2025-03-04 11:00", 30, lambda v: v[0] + 0 * v, "stuck", "meter_fault"),
    "stuck at night": ("2025-03-04 01:00", 7, lambda v: v[0] + 0 * v, "stuck", "meter_fault"),
    "dropout": ("2025-03-05 09:00", 8, lambda v: 0 * v, "zero", "meter_fault"),
    "spike": ("2025-03-06 13:00", 1, lambda v: v + 90, "spike", "meter_fault"),
    "absurd spike": ("2025-03-06 23:00", 1, lambda v: v + 1e9, "spike", "meter_fault"),
    "negative spike": ("2025-03-06 13:00", 1, lambda v: v - 900, "spike", "meter_fault"),
    "gap": ("2025-03-06 13:00", 9, lambda v: v * np.nan, "missing", "meter_fault"),
    "left on": ("2025-03-04 20:00", 10, lambda v: v + 90, "excess", "overnight"),
    "weekend": ("2025-03-08 08:00", 10, lambda v: v + 80, "excess", "weekend"),
    "base load": ("2025-03-04 10:00", 120, lambda v: v + 12, "excess", "base_load"),
    "long change": ("2025-03-04 10:00", 24 * 12, lambda v: v + 20, "excess", "lasting_change"),
    "for good": ("2025-03-04 10:00", 9999, lambda v: v + 20, "excess", "lasting_change"),
    "low for good": ("2025-03-04 20:00", 9999, lambda v: v * 0.55, "low", "lasting_change"),
}


def planted(*names, weeks=16):
    use = readings(weeks)
    for number, name in enumerate(names):
        start, hours, change, *_ = FAULTS[name]
        first = use.index.get_loc(at(start)) + 168 * number
        use.iloc[first : first + hours] = change(use.iloc[first : first + hours].to_numpy())
    return use


def identities(found):
    return [(event.start, event.kind) for event in found]


@pytest.mark.parametrize("zone", ["Europe/Madrid", "Asia/Kolkata", "America/Santiago"])
def test_an_ordinary_year_with_its_clock_changes_has_no_events(zone):
    assert events(readings(52, timezone=zone), make_site(zone)) == []


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_one_event_without_an_echo(name):
    start, _, _, kind, pattern = FAULTS[name]
    (event,) = events(planted(name))
    assert (event.kind, event.pattern) == (kind, pattern)
    assert abs(event.start - at(start)) <= 2 * HOUR
    assert not event.ongoing


def test_the_excess_and_the_chart_are_against_the_usual_use():
    (event,) = events(planted("left on"))
    assert event.excess == pytest.approx(900, rel=0.01)
    assert (event.start, event.end) == (at("2025-03-04 20:00"), at("2025-03-05 06:00"))
    assert len(event.expected) == 24 + 10 + 24
    assert event.expected[at("2025-03-05 12:00")] == pytest.approx(100, rel=0.05)


def test_a_lasting_change_is_measured_against_the_level_before_it():
    (event,) = events(planted("long change"))
    assert event.excess == pytest.approx(20 * 24 * 12, rel=0.05)


def test_a_change_in_working_hours_alone_is_one_event_across_weekends():
    use = readings()
    use[(use.index >= at("2025-03-04")) & (use > 80)] *= 1.4
    assert [event.pattern for event in events(use)] == ["lasting_change"]


def test_a_new_fault_shows_on_top_of_a_lasting_change():
    use = planted("for good")
    use["2025-03-18 20:00":"2025-03-19 05:00"] += 90
    change, night = events(use)
    assert (night.start, night.pattern) == (at("2025-03-18 20:00"), "overnight")
    assert change.end <= night.start


@pytest.mark.parametrize("name", FAULTS)
def test_what_follows_an_event_cannot_change_it(name):
    use = planted(name)
    (event,) = events(use)
    altered = use.where(use.index < event.end, use * 3)
    assert (event.start, event.kind) in identities(events(altered))
    cut = inputs(use[use.index < event.end])
    (kept,) = detect(cut, start=event.start, until=event.end)
    assert replace(kept, ongoing=False) == event


def test_events_stay_as_readings_arrive():
    use = planted("base load", "spike", "stuck by day", "weekend", weeks=13)
    final = identities(events(use))
    assert len(final) == 4
    seen = []
    for now in use["2025-03-04":].index[::13]:
        found = identities(events(use[:now]))
        assert found[: len(seen)] == seen
        seen = found
    assert seen == final


@pytest.mark.parametrize("name", ["stuck by day", "dropout", "left on", "long change"])
def test_an_event_that_reaches_the_last_reading_is_ongoing(name):
    (event,) = events(planted(name)[: at(FAULTS[name][0]) + 7 * HOUR])
    assert event.ongoing


def test_a_short_run_gives_what_a_long_one_does_and_reads_only_the_look_back():
    use = readings(70, start="2024-01-01")
    use["2025-03-04 10:00":"2025-03-10 10:00"] += 20
    start = at("2025-03-08")
    whole = events(use)
    use[: start - LOOK_BACK - DAY] = 1e6
    (event,) = detect(inputs(use), start=start)
    assert [replace(event, excess=0)] == [replace(other, excess=0) for other in whole]
    assert event.excess == pytest.approx(whole[0].excess)


def test_a_silent_meter_is_missing_up_to_the_time_of_judging():
    use = readings(4)
    now = use.index[-1] + 2 * DAY
    (event,) = detect(inputs(use), start=use.index[-1], until=now)
    assert (event.kind, event.end, event.ongoing) == ("missing", now, True)


@pytest.mark.parametrize("hours", [0, 1, 30, 24 * 6])
def test_too_little_history_gives_no_events(hours):
    assert detect(inputs(readings()[:hours]), start=at("2025-01-01")) == []


def test_a_start_needs_an_offset():
    with pytest.raises(InvalidInputError, match="no offset"):
        detect(inputs(readings(2)), start=datetime(2025, 1, 1))


def test_a_heat_wave_explains_the_cooling():
    use = readings(30)
    days = np.arange(len(use)) / 24
    outside = pd.Series(22 + 3 * np.sin(days / 1.7) + 2 * np.sin(days / 0.7), use.index)
    outside["2025-07-08":"2025-07-11"] += 8
    use += 4 * (outside.rolling(8, min_periods=1).mean() - 14)
    weather = outside.to_frame("temperature_c").tz_convert("UTC")
    assert "excess" in [event.kind for event in events(use) if event.end > at("2025-07-08")]
    assert [e for e in events(use, weather=weather) if e.end > at("2025-02-15")] == []


def test_a_closed_day_that_ran_is_an_alert_until_it_is_relabelled():
    use, day = readings(), date(2025, 3, 12)
    closed = DateRange(day, day, DayCategory.CLOSED)
    (event,) = events(use, with_calendar(ranges=(closed,)))
    assert (event.kind, event.pattern, event.kind.is_alert) == ("excess", "closed_day", True)
    relabelled = (closed, DateRange(day, day, DayCategory.WORKING))
    assert events(use, with_calendar(ranges=relabelled)) == []


def test_working_days_that_looked_closed_are_one_note_and_reopening_is_nothing():
    use = readings()
    like(use, slice("2025-03-06", "2025-03-18"), "2025-03-02")
    (event,) = events(use)
    assert (event.kind, event.start, event.kind.is_alert) == ("calendar", at("2025-03-06"), False)


def test_waste_at_the_end_of_an_unmarked_closure_is_not_charged_with_the_reopening():
    use = readings()
    like(use, slice("2025-03-10", "2025-03-14"), "2025-03-02")
    use.loc["2025-03-15 22:00":"2025-03-16 05:00"] += 60
    (waste,) = (event for event in events(use) if event.kind == "excess")
    assert (waste.start, waste.end) == (at("2025-03-15 22:00"), at("2025-03-16 06:00"))
    assert waste.excess == pytest.approx(8 * 60, rel=0.05)


def test_an_odd_daily_total_is_found_where_no_hour_stands_out():
    use = readings()
    use["2025-03-12 00:00":"2025-03-12 23:00":2] += 30
    use["2025-03-12 01:00":"2025-03-12 23:00":2] -= 4
    (event,) = [event for event in events(use) if event.kind == "excess"]
    assert (event.pattern, event.start) == ("daily_total", at("2025-03-12"))


class TestVerdicts:
    def weekends(self, count):
        use, periods = readings(), []
        for week in range(count):
            start = at("2025-02-15 08:00") + timedelta(weeks=week)
            use[start : start + 9 * HOUR] += 80
            periods.append((start, start + 10 * HOUR))
        return use, tuple(periods)

    def test_excluded_hours_keep_their_events_and_never_become_usual(self):
        use, periods = self.weekends(5)
        assert len(events(use)) < 5
        assert [event.start for event in events(use, excluded=periods)] == [p[0] for p in periods]

    def test_what_was_called_expected_is_not_raised_again(self):
        use, periods = self.weekends(1)
        use["2025-03-08 08:00":"2025-03-08 17:00"] += 75
        assert len(events(use)) == 2
        assert [event.start for event in events(use, trusted=periods)] == [periods[0][0]]

    def test_a_new_normal_ends_its_event_and_is_expected_from_then_on(self):
        use = planted("for good")
        use["2025-03-08 08:00":"2025-03-08 17:00"] += 50
        period = (at("2025-03-04 10:00"), at("2025-03-06 10:00"))
        change, weekend = events(use, new_normal=(period,))
        assert (change.start, change.end) == period
        assert weekend.excess == pytest.approx(500, rel=0.05)


class TestOtherMeters:
    def sun(self, use):
        clouds = np.random.default_rng(1).uniform(0.2, 1, len(use) // 24).repeat(24)
        height = np.maximum(np.sin((use.index.hour.to_numpy() - 6.5) * np.pi / 12), 0)
        return pd.Series(800 * height * clouds, use.index)

    def test_gas_that_rests_at_night_and_at_weekends(self):
        use = readings()
        assert events(use.where(use > 30, 0)) == []

    def test_hot_water_drawn_at_random(self):
        use, rng = readings(), np.random.default_rng(2)
        draws = rng.gamma(2, 1, len(use)) * (rng.random(len(use)) < np.where(use > 30, 0.6, 0.1))
        found = events(pd.Series(draws, use.index))
        assert not {"zero", "stuck"} & {event.kind for event in found}
        assert sum(event.kind.is_alert for event in found) <= 4

    @pytest.mark.parametrize("load", [0, 1], ids=["solar", "net"])
    def test_clouds_raise_nothing(self, load):
        use = readings()
        sun = self.sun(use)
        weather = sun.to_frame("irradiance_wm2").tz_convert("UTC")
        found = events(load * use - noisy(sun) / 5, weather=weather)
        assert [event for event in found if event.start > at("2025-02-01")] == []

    def test_dead_solar_panels_are_found(self):
        solar = self.sun(readings())
        solar["2025-03-11":"2025-03-12"] = 0
        assert (at("2025-03-11 07:00"), "zero") in identities(events(solar))

    def test_a_coarse_meter_repeats_itself_but_can_still_stick(self):
        use = (readings() / 10).round()
        holiday = DateRange(date(2025, 3, 7), date(2025, 3, 10), DayCategory.CLOSED)
        use["2025-03-07":"2025-03-10"] = 1
        site = with_calendar(ranges=(holiday,))
        assert events(use, site) == []
        use["2025-03-18 08:00":"2025-03-21 08:00"] = 7
        assert "stuck" in [event.kind for event in events(use, site)]

    @pytest.mark.parametrize("value", [0.0, 5.0])
    def test_a_constant_meter(self, value):
        assert events(readings() * 0 + value) == []
