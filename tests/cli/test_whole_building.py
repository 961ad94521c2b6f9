import io
import sys

import pandas as pd
import pytest

from metercast.cli.main import main
from metercast.domain.hours import DAY, days_between
from metercast.domain.site import Site
from metercast.simulation import (
    Climate,
    Hotel,
    Load,
    simulate_guests,
    simulate_hotel_use,
    simulate_pv,
    simulate_use,
    simulate_weather,
)

SITE = Site("Europe/Madrid", latitude=41.4, longitude=2.2)
# It ends at midnight before Thursday 13 June.
HOURS = pd.date_range(end="2024-06-12T21:00Z", periods=24 * 120, freq="h")
WEATHER = simulate_weather(HOURS, SITE, Climate(17, 8, 4), seed=1)
OFFICE = simulate_use(WEATHER, SITE, Load(20, 60), seed=2)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def command(name, columns, *options):
        file = tmp_path / "meters.csv"
        pd.DataFrame(columns).to_csv(file, index_label="time")
        common = ["--timezone", SITE.timezone, "--unit", "kWh"]
        monkeypatch.setattr(sys, "argv", ["metercast", name, str(file), *common, *options])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed, notes = capsys.readouterr()
        return stopped.value.code, printed and pd.read_csv(io.StringIO(printed)), notes

    return command


def test_planned_guests_move_the_forecast(run, tmp_path):
    hotel, file = Hotel(beds=200), tmp_path / "guests.csv"
    use = simulate_hotel_use(WEATHER, SITE, Load(20, 0), hotel, 10, seed=1)
    last = HOURS[-1].date()
    guests = simulate_guests(days_between(HOURS[0].date(), last + 2 * DAY), SITE, hotel)
    totals = []
    for planned in (60, 160):
        guests.iloc[-1] = planned
        guests.to_csv(file, index_label="date")
        _, table, _ = run("forecast", {"Hotel": use}, "--drivers", str(file), "--hours", "24")
        totals.append(table.forecast.sum())
    assert totals[1] - totals[0] == pytest.approx(100 * 10, rel=0.25)
    code, _, message = run("forecast", {"Hotel": use}, "--drivers", str(file), "--model", "mean")
    assert (code, "takes no --drivers" in message) == (1, True)


def test_solar_prints_the_balance_and_the_best_start(run):
    columns = {"Office": OFFICE, "Roof": simulate_pv(WEATHER, 250, seed=3)}
    options = ["--series", "Office", "--generation", "Roof", "--power-kw", "200"]
    code, table, notes = run("solar", columns, *options, "--location", "41.4,2.2")
    assert (code, len(table), table.generation[:5].sum()) == (0, 24, 0)
    net = table.load - table.generation
    assert (table.shortfall - table.surplus).tolist() == pytest.approx(net.tolist())
    assert f"Start it at {table.surplus.idxmax():02}:00" in notes
    code, _, message = run("solar", columns, *options, "--location", "141,2")
    assert (code, "latitude and longitude" in message) == (1, True)


def test_a_new_building_is_forecast_from_its_size(run):
    columns = {name: size * OFFICE for name, size in (("Hall", 1), ("Lab", 2), ("Gym", 3))}
    like = ["--like", "Hall=1000", "--like", "Lab=2000", "--like", "Gym=3000"]
    code, table, notes = run("new-building", columns, "--size", "5000", *like)
    assert (code, len(table), "3 other buildings" in notes) == (0, 48, True)
    assert table.forecast[:24].sum() == pytest.approx(5 * (20 * 24 + 60 * 11), rel=0.1)
    code, _, message = run("new-building", columns, "--size", "5000", *like[:4])
    assert (code, "needs 3 other" in message) == (1, True)
