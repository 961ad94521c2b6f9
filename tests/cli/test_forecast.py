import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from metercast.cli.main import main
from tests.forecasting.building import (
    DAY,
    HOUR,
    SITE,
    START,
    office,
    retrained,
    with_readings,
)

# The reader keeps nine decimals, and the command must see the readings that the library does.
INPUTS = with_readings(
    (office().readings[START - 30 * DAY : START + 3 * DAY - HOUR] / 1e6).round(9)
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    meter, weather = tmp_path / "meter.csv", tmp_path / "weather.csv"
    INPUTS.readings.rename("energy_kwh").to_csv(meter, index_label="time", float_format="%.15f")
    INPUTS.weather.to_csv(weather, index_label="time")

    def command(name, *options):
        place = ["--timezone", SITE.timezone, "--country", "ES", "--weather", str(weather)]
        monkeypatch.setattr(sys, "argv", ["metercast", name, str(meter), *place, *options])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed, notes = capsys.readouterr()
        return stopped.value.code, printed and pd.read_csv(io.StringIO(printed)), notes

    return command


def test_a_forecast_follows_the_last_reading_and_keeps_small_values(run):
    code, table, notes = run("forecast")
    assert (code, notes) == (0, "")
    assert list(table) == ["timestamp", "forecast", "lower", "upper"]
    assert table.timestamp[0] == "2025-09-11T22:00:00Z"
    np.testing.assert_allclose(table.iloc[:, 1:], retrained(INPUTS, START + 3 * DAY).points, 1e-4)


def test_notes_go_to_standard_error(run):
    _, table, notes = run("forecast", "--start", "2025-09-22T00:00+02:00", "--hours", "5")
    assert len(table) == 5
    assert "10 days older" in notes


@pytest.mark.parametrize(
    "period",
    [["--start", "2025-09-09", "--days", "3"], ["--start", "2025-09-09"], ["--days", "3"]],
    ids=["both", "to the last reading", "the last days"],
)
def test_a_backtest_runs_from_each_local_midnight(run, period):
    code, table, notes = run("backtest", *period)
    assert (code, notes, len(table)) == (0, "", 3 * 48)
    assert list(table) == ["issued_at", "timestamp", "forecast", "lower", "upper"]
    assert list(table.issued_at.unique()) == [f"2025-09-{d:02}T22:00:00Z" for d in (8, 9, 10)]


def test_a_terminal_gets_a_progress_bar(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    _, table, notes = run("backtest", "--days", "2")
    assert "Backtesting" in notes
    assert len(table) == 96


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("forecast --start tomorrow", "Write it like"),
        ("forecast --start 2025-09-09T00:00", "no offset"),
        ("forecast --start 2025-09-09T00:10Z", "full hour"),
        ("forecast --start 0001-01-01T00:00Z", "years"),
        ("forecast --start 2020-01-01T00:00Z", "no readings before"),
        ("forecast --hours 0", "1 to"),
        ("forecast --model oracle", "Unknown model"),
        ("backtest --start 9999-12-31", "not a day"),
        ("backtest --start 2020-01-01 --days 2", "later --start"),
        ("backtest --days 0", "--days takes"),
        ("backtest --retrain-every 99999999999", "--retrain-every takes"),
    ],
)
def test_bad_options_name_the_remedy(run, words, message):
    code, printed, notes = run(*words.split())
    assert (code, printed) == (1, "")
    assert message in notes


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-c", "import metercast.cli.main as m; m.main()"]
    done = subprocess.run([*command, "--help"], capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "backtest" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "lightgbm"}
