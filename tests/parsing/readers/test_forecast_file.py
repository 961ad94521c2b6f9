import pytest

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import read_comparison
from tests.parsing.making import BERLIN, Known, assert_hours, iso

KNOWN = Known()


def comparison(header, cells):
    text = KNOWN.text(f"Time,{header}", lambda r: f"{iso(r.start)},{cells(r)}")
    return read_comparison(text.encode(), BERLIN)


@pytest.mark.parametrize(
    ("header", "factor"),
    [("forecast,actual", 1), ("Prognose,Verbrauch", 1), ("Predicted (MWh),Measured", 1000)],
)
def test_the_columns_are_known_by_name(header, factor):
    found = comparison(f"{header},lower", lambda r: f"{2 * r.use},{r.use},0")
    assert_hours(found.actual, KNOWN.hourly * factor)
    assert_hours(found.forecast, 2 * KNOWN.hourly * factor)


def test_an_hour_may_lack_either_value():
    found = comparison("actual,forecast", lambda r: "1," if r.start.hour else ",1")
    assert (found.actual.count(), found.forecast.count(), len(found)) == (69, 3, 72)


def test_a_forecast_alone():
    found = comparison("forecast", lambda r: r.use)
    assert_hours(found.forecast, KNOWN.hourly)
    assert found.actual.isna().all()


def test_unnamed_columns_are_not_guessed():
    with pytest.raises(UnreadableFileError, match='Name one column "forecast"'):
        comparison("a,b", lambda r: "1,2")
