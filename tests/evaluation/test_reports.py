import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient
from hypothesis import given, settings
from hypothesis import strategies as st

from metercast.domain.errors import InvalidInputError
from metercast.evaluation.drift import measure_drift
from metercast.evaluation.reports import AuditReport, assess, audit
from tests.support.office import OPEN_DAY, SITE, office


@pytest.fixture
def vendor():
    """1,000 hours with an actual. The classes add errors of 900, 200, 95, 970 and 110 in turn."""
    frame = office()
    frame.iloc[:8, 0] = np.nan
    frame.loc["2025-01-14 01:00":"2025-01-14 04:00", "forecast"] = np.nan
    frame.loc["2025-01-15 12:00", "forecast"] = 1000
    frame.loc["2025-01-16 12:00":"2025-01-16 13:00", "forecast"] = 0
    frame.loc["2025-01-17 12:00", "forecast"] = 5
    frame.loc["2025-01-19", "forecast"] = OPEN_DAY
    frame.loc["2025-01-21 12:00", "forecast"] = -10
    frame.loc["2025-01-22 12:00", "forecast"] = 120
    return frame.tz_convert("UTC")


def test_metrics_are_given_raw_and_after_each_class(vendor):
    report = audit(vendor, SITE)
    assert (report.hours, report.hours_without_actual, report.stability_pct) == (1000, 8, 96.7)
    assert [(s.removed, s.removed_hours, s.unusable_pct, s.metrics.mae) for s in report.steps] == [
        (None, 0, 0.4, 2295 / 996),
        ("missing", 4, 0.4, 2295 / 996),
        ("outlier", 1, 0.5, 1395 / 995),
        ("zero", 2, 0.7, 1195 / 993),
        ("below_base_load", 1, 0.8, 1100 / 992),
        ("calendar", 24, 3.2, 130 / 968),
        ("erratic", 1, 3.3, 20 / 967),
    ]
    assert (report.raw_metrics, report.metrics) == (
        report.steps[0].metrics,
        report.steps[6].metrics,
    )
    assert sum(group.hours for group in report.breakdowns.hour) == 967
    lengths = [(p.flag, (p.end - p.start).total_seconds() / 3600) for p in report.flagged_periods]
    assert lengths == list(report.flags.items())


def test_the_accuracy_report_removes_nothing(vendor):
    report = assess(vendor, SITE)
    assert (report.metrics.mae, report.stability_pct) == (2295 / 996, 96.7)
    assert report.breakdowns.worst_hours[0].forecast == 1000


def test_row_order_and_time_resolution_do_not_matter(vendor):
    shuffled = vendor.sample(frac=1, random_state=0)
    shuffled.index = shuffled.index.as_unit("s")
    assert audit(shuffled, SITE) == audit(vendor, SITE)


def test_an_absent_row_is_an_hour_without_an_actual():
    frame = office()
    assert audit(frame.drop(frame.index[5:8]), SITE).hours_without_actual == 3


def test_each_lead_of_an_hour_is_classified_by_itself(vendor):
    sound = vendor.assign(forecast=vendor.actual, lead=1)
    report = assess(pd.concat([vendor.assign(lead=25), sound]), SITE)
    assert report.flags == assess(vendor, SITE).flags
    assert (report.hours, report.hours_without_actual) == (2000, 8)


def test_last_week_follows_the_buildings_clock_across_a_change():
    assert assess(office(start="2025-03-10"), SITE).metrics.last_week_mae == 0


def test_both_forecasts_are_scored_on_the_same_hours(vendor):
    assert audit(vendor, SITE).head_to_head is None
    vendor["own_forecast"] = vendor.actual + 3
    vendor.iloc[-67:, 2] = np.nan
    both = audit(vendor, SITE).head_to_head
    assert (both.audited.hours, both.audited.mae) == (900, 20 / 900)
    assert (both.own.hours, both.own.mae) == (900, 3)


def test_fastapi_serves_the_report_as_it_is(vendor):
    app = FastAPI()
    app.get("/", response_model=AuditReport)(lambda: audit(vendor, SITE))
    with TestClient(app) as client:
        served = client.get("/").json()
        assert "AuditReport" in client.get("/openapi.json").json()["components"]["schemas"]
    assert (served["flags"]["calendar"], served["start"]) == (24, "2025-01-12T23:00:00Z")


@pytest.mark.parametrize(
    "frame",
    [
        pytest.param(office().tz_localize(None), id="no zone"),
        pytest.param(office()[["actual"]], id="no forecast"),
    ],
)
def test_a_frame_of_the_wrong_shape_is_refused(frame):
    with pytest.raises(InvalidInputError):
        audit(frame, SITE)


COLUMNS = ["actual", "forecast", "lower", "upper", "lead", "temperature_c", "last_week"]
VALUES = st.floats() | st.sampled_from([0, 1, 50, np.nan])


@settings(deadline=None, max_examples=60)
@given(
    st.lists(st.tuples(*[VALUES] * len(COLUMNS)), min_size=1, max_size=5),
    st.sampled_from([0, 1, 2, 30, 200, 900]),
    st.sampled_from(["h", "5h", "24h"]),
)
def test_any_values_give_a_report_without_nan_or_infinity(pattern, length, step):
    index = pd.date_range("2025-01-01", periods=length, freq=step, tz="UTC")
    frame = pd.DataFrame(np.resize(pattern, (length, len(COLUMNS))), index, COLUMNS)
    for result in (assess(frame, SITE), audit(frame, SITE), measure_drift(frame, SITE)):
        text = json.dumps(asdict(result), default=str)
        assert "NaN" not in text
        assert "Infinity" not in text
