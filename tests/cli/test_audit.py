import json

import numpy as np
import pytest
from typer.testing import CliRunner

from metercast.cli.main import app
from metercast.domain.errors import MetercastError
from tests.support.office import office


def run(frame, tmp_path, *options):
    path = tmp_path / "vendor.csv"
    frame.tz_convert("UTC").to_csv(path, index_label="timestamp", date_format="%Y-%m-%dT%H:%M:%SZ")
    arguments = ["audit", str(path), "--timezone", "Europe/Madrid", "--unit", "kWh", *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_the_report_is_json_and_the_verdict_a_message(tmp_path):
    frame = office()
    frame["forecast"] *= 1.1
    frame.iloc[10:16, 1] = [np.nan, np.nan, 1e12, 0, 5, -3]
    frame.iloc[20:28, 0] = np.nan
    result = run(frame, tmp_path, "--mape-target", "12")
    report = json.loads(result.stdout)
    assert report["flags"] == {
        "missing": 2,
        "outlier": 1,
        "zero": 1,
        "below_base_load": 1,
        "calendar": 0,
        "erratic": 1,
    }
    assert (report["stability_pct"], report["hours_without_actual"]) == (99.4, 8)
    assert (report["metrics"]["mape"], report["metrics"]["mbpe"]) == pytest.approx((10, -10))
    assert "(MAPE; target: under 12%)" in result.stderr


def test_an_absurd_forecast_is_an_outlier_and_not_missing(tmp_path):
    frame = office()
    frame.iloc[10, 1] = 1e24
    flags = json.loads(run(frame, tmp_path).stdout)["flags"]
    assert (flags["outlier"], flags["missing"]) == (1, 0)


def test_choosing_a_series_is_refused(tmp_path):
    with pytest.raises(MetercastError, match="--series does not apply"):
        run(office(), tmp_path, "--series", "Hall")


def test_a_file_without_actuals_is_an_error(tmp_path):
    with pytest.raises(MetercastError):
        run(office().assign(actual=np.nan), tmp_path)
