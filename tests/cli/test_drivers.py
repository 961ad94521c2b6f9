import pytest

from metercast.domain.hours import DAY, days_between
from metercast.simulation import Hotel, Load, simulate_guests, simulate_hotel_use
from tests.support.simulated import HOURS, SITE, WEATHER


def test_planned_guests_move_the_forecast(run_on_columns, tmp_path):
    hotel, file = Hotel(beds=200), tmp_path / "guests.csv"
    use = simulate_hotel_use(WEATHER, SITE, Load(20, 0), hotel, 10, seed=1)
    last = HOURS[-1].date()
    guests = simulate_guests(days_between(HOURS[0].date(), last + 2 * DAY), SITE, hotel)
    totals = []
    for planned in (60, 160):
        guests.iloc[-1] = planned
        guests.to_csv(file, index_label="date")
        _, table, _ = run_on_columns(
            "forecast", {"Hotel": use}, "--drivers", str(file), "--hours", "24"
        )
        totals.append(table.forecast.sum())
    assert totals[1] - totals[0] == pytest.approx(100 * 10, rel=0.25)
    code, _, message = run_on_columns(
        "forecast", {"Hotel": use}, "--drivers", str(file), "--model", "mean"
    )
    assert (code, "takes no --drivers" in message) == (1, True)
