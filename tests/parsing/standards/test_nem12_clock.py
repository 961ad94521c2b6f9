import pytest

from metercast.domain.errors import AmbiguousFileError
from metercast.domain.site import make_site
from metercast.parsing import Answers
from tests.parsing.making import Known, assert_hours, read

AUCKLAND = make_site("Pacific/Auckland")
MARKET = Known("2025-07-14", minutes=30, site=make_site("Australia/Brisbane"))


def nem12(values_by_day):
    lines = ["100,NEM12,202510080405,MDP,RETAILER", "200,NMI0000001,E1,1,E1,N1,M1,kWh,30,"]
    for day, values in values_by_day.items():
        lines.append(f"300,{day:%Y%m%d},{','.join(map(str, values))},A,,,20251008000000,")
    return "\n".join([*lines, "900"])


def use_by_day(known):
    return {day: [row.use for row in rows] for day, rows in known.days.items()}


@pytest.mark.parametrize(
    "zone", ["Australia/Perth", "Australia/Darwin", "Pacific/Auckland", "Asia/Singapore"]
)
def test_a_building_outside_the_market_is_asked_about_the_clock(zone):
    known = Known("2025-01-20", minutes=30, site=make_site(zone))
    text = nem12(use_by_day(known))
    with pytest.raises(AmbiguousFileError) as raised:
        known.read(text)
    assert raised.value.question.key == "clock"
    known.check(text, clock="local")
    known.check(text, remembered=Answers(clock="local"))


@pytest.mark.parametrize("zone", ["Australia/Hobart", "Australia/NSW", "Pacific/Port_Moresby"])
def test_market_time_needs_no_question_where_it_is_kept(zone):
    assert_hours(read(nem12(use_by_day(MARKET)), make_site(zone)).pick().hourly, MARKET.hourly)


def test_south_australia_keeps_market_time_though_its_hours_start_at_half_past():
    hourly = read(nem12(use_by_day(MARKET)), make_site("Australia/Adelaide")).pick().hourly
    assert hourly.index[0] == MARKET.rows[1].utc
    assert hourly.iloc[0] == pytest.approx(MARKET.rows[1].use + MARKET.rows[2].use)


@pytest.mark.parametrize("day", ["2025-04-05", "2025-09-27"])
def test_days_of_46_and_50_intervals_show_local_time(day):
    known = Known(day, minutes=30, site=AUCKLAND)
    known.check(nem12(use_by_day(known)))


def test_standard_time_all_year():
    known = Known("2025-09-27", minutes=30, site=make_site("Etc/GMT-12"))
    export = read(nem12(use_by_day(known)), AUCKLAND, clock="standard")
    assert_hours(export.pick().hourly, known.hourly)


def test_48_local_intervals_pad_the_skipped_hour():
    known = Known("2025-09-27", minutes=30, site=AUCKLAND)
    days = use_by_day(known)
    days[known.rows[48].start.date()][4:4] = [0, 0]
    assert not known.check(nem12(days), clock="local").skipped


def test_48_local_intervals_lose_only_the_repeated_hour():
    known = Known("2025-04-05", minutes=30, site=AUCKLAND)
    days = use_by_day(known)
    del days[known.rows[48].start.date()][4:6]
    export = known.read(nem12(days), clock="local")
    assert_hours(export.pick().hourly, known.hourly.drop(known.hourly.index[[26, 27]]))
    assert "skipped or repeated" in export.skipped[0]
