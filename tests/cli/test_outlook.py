import io
import sys

import pandas as pd
import pytest

from metercast.cli.main import main
from tests.forecasting.building import DAY, HOUR, SITE, START, office


@pytest.fixture
def forecast_for(tmp_path, monkeypatch, capsys):
    meter = tmp_path / "meter.csv"
    readings = office().readings[START - 21 * DAY : START - HOUR]
    readings.rename("energy_kwh").to_csv(meter, index_label="time")

    def command(hours):
        options = ["--timezone", SITE.timezone, "--hours", str(hours)]
        monkeypatch.setattr(sys, "argv", ["metercast", "forecast", str(meter), *options])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command


def test_the_forecast_command_reaches_93_days(forecast_for):
    code, printed, notes = forecast_for(2232)
    table = pd.read_csv(io.StringIO(printed))
    assert not code
    assert list(table) == ["timestamp", "forecast", "lower", "upper"]
    assert (len(table), table.timestamp[0]) == (2232, "2025-09-08T22:00:00Z")
    assert "no weather" in notes


def test_an_hour_more_is_refused_with_the_limit(forecast_for):
    code, printed, message = forecast_for(2233)
    assert (code, printed) == (1, "")
    assert "1 to 2232 hours" in message
