from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from metercast.domain.errors import InvalidInputError
from metercast.evaluation import backtest as module
from metercast.evaluation.backtest import backtest
from metercast.forecasting import train
from tests.forecasting.building import (
    DAY,
    HOUR,
    START,
    at,
    new_tenant,
    office,
    overwritten,
)


def troubled():
    inputs = office()
    for hour, hours, value in ((45, 6, 44), (95, 1, 900), (119, 8, 700), (160, 130, 0)):
        inputs = overwritten(START + hour * HOUR, hours, value, inputs)
    return overwritten(START + 14 * DAY, 60, np.nan, inputs)


@pytest.mark.parametrize(
    ("inputs", "hour"),
    [
        (troubled(), 0),
        (troubled(), 5),
        (troubled(), 15),
        (new_tenant(START + 8 * DAY), 0),
        (replace(troubled(), excluded=((START + 46 * HOUR, START + 4 * DAY),)), 0),
        (replace(office(), new_normal=((START + 2 * DAY, START + 3 * DAY),)), 0),
    ],
    ids=["midnight", "morning", "afternoon", "new tenant", "excluded", "new normal"],
)
def test_a_backtest_is_the_real_forecaster(inputs, hour):
    starts = [START + day * DAY + hour * HOUR for day in range(20)]
    model = train(inputs, before=starts[0])
    for start, made in zip(starts, backtest(inputs, starts), strict=True):
        alone = model.forecast(inputs, start=start, hours=48)
        np.testing.assert_allclose(made.points, alone.points, rtol=1e-7)
        assert made.points.index.equals(alone.points.index)
        assert (made.notes, made.latest_reading) == (alone.notes, alone.latest_reading)


@pytest.fixture
def trainings(monkeypatch):
    times = []

    def recorded(inputs, *, before, **choice):
        times.append(before)
        return train(inputs, before=before, **choice)

    monkeypatch.setattr(module, "train", recorded)
    return times


def test_it_retrains_on_time_and_only_when_asked_for_more(trainings):
    starts = [START + day * DAY for day in range(8)]
    forecasts = backtest(office(), starts, retrain_every=timedelta(days=3))
    next(forecasts)
    assert trainings == starts[:1]
    assert len(list(forecasts)) == 7
    assert trainings == starts[::3]


def test_a_young_meter_is_retrained_sooner_and_earlier_starts_are_skipped(trainings):
    starts = [at("2025-01-04") + day * DAY for day in range(25)]
    forecasts = list(backtest(office(), starts))
    assert [made.start for made in forecasts] == starts[3:]
    assert 5 < len(trainings) < 15
    assert forecasts[-1].method == "Profile and regression"


def test_starts_out_of_order_never_use_a_later_model(trainings):
    starts = [START + DAY, START]
    assert [made.start for made in backtest(office(), starts)] == starts == trainings


@pytest.mark.parametrize("options", [{"retrain_every": timedelta()}, {"model": "x"}, {"hours": 0}])
def test_bad_options(options):
    with pytest.raises(InvalidInputError):
        list(backtest(office(), [START], **options))
