import io
import sys

import numpy as np
import pandas as pd
import pytest

from metercast.cli.main import main
from metercast.domain.end_uses import EndUse
from metercast.forecasting import Inputs, SubMeter, train
from tests.forecasting.building import HOUR, SITE, building

TOTAL = building(days=30).readings
PLUGS = 0.7 * building(days=30, seed=1).readings


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    series = {"all_kwh": TOTAL, "plugs_kwh": PLUGS, "lift_kwh": TOTAL / 50}
    pd.DataFrame(series | {"water_m3": PLUGS}).to_csv(tmp_path / "all.csv", index_label="time")

    def command(name, *parts, model="similar_days"):
        options = (
            f"--timezone {SITE.timezone} --country ES --series all_kwh --model {model}".split()
        )
        options += [f"--sub-meter={part}" for part in parts]
        options += ["--days", "3"] * (name == "backtest")
        monkeypatch.setattr(sys, "argv", ["metercast", name, str(tmp_path / "all.csv"), *options])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command


def test_a_forecast_is_read_off_the_named_series(run):
    inputs = Inputs(TOTAL, SITE, sub_meters=(SubMeter("Plugs", EndUse.APPLIANCES, PLUGS),))
    start = TOTAL.index[-1] + HOUR
    made = train(inputs, before=start, model="similar_days").forecast(inputs, start=start, hours=48)
    _, printed, _ = run("forecast", "plugs_kwh=appliances")
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed)).iloc[:, 1:], made.points, 1e-4)
    assert printed != run("forecast")[1]


def test_a_backtest_says_when_they_were_of_no_use(run):
    assert "of no use: 3 of 3" in run("backtest", "Lift_kwh=other")[2]
    code, _, notes = run("backtest", "Lift_kwh=other", "Plugs_kwh=appliances")
    assert (code, notes) == (0, "")


@pytest.mark.parametrize(
    ("parts", "model", "message"),
    [
        (["plugs_kwh"], "similar_days", "Write it like"),
        (["Plugs_kwh=toasters"], "similar_days", "indoor_lighting"),
        (["Fans=other"], "similar_days", "It holds: 'all_kwh', 'plugs_kwh'"),
        (["all_kwh=other"], "similar_days", "named twice"),
        (["Plugs_kwh=other", "plugs_kwh=heating"], "similar_days", "named twice"),
        (["water_m3=other"], "similar_days", "no part of a meter in kWh"),
        (["Plugs_kwh=other"], "auto", "--model similar_days"),
    ],
)
def test_a_bad_sub_meter_names_the_remedy(run, parts, model, message):
    code, printed, notes = run("forecast", *parts, model=model)
    assert (code, printed) == (1, "")
    assert message in notes
