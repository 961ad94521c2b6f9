from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from metercast.forecasting import HISTORY_NEEDED
from tests.forecasting.building import (
    HOUR,
    IDLE,
    START,
    assert_sound,
    building,
    forecast,
    office,
    overwritten,
    retrained,
    with_readings,
)

few = settings(max_examples=12, deadline=None)
starts = st.integers(0, 24 * 60).map(lambda hours: START + hours * HOUR)
lengths = st.sampled_from([1, 30, 24 * 4, 24 * 20, 24 * 110])
faults = st.lists(
    st.tuples(st.integers(-200, 50), st.integers(1, 150), st.sampled_from([0, 44, 900, np.nan])),
    max_size=3,
)


def history(start, length, planted):
    inputs = office()
    for offset, hours, value in planted:
        inputs = overwritten(start + offset * HOUR, hours, value, inputs)
    readings = inputs.readings[start - length * HOUR :].copy()
    readings.iloc[0] = IDLE
    return with_readings(readings)


@few
@given(starts, lengths, faults, st.floats(-1e6, 1e6))
def test_no_reading_at_or_after_the_start_moves_a_forecast(start, length, planted, later):
    inputs = history(start, length, planted)
    made = retrained(inputs, start)
    altered = retrained(overwritten(start, 2000, later, inputs), start)
    assert_sound(made, start, 48)
    pd.testing.assert_frame_equal(altered.points, made.points, check_exact=True)
    assert (altered.days, altered.notes) == (made.days, made.notes)


@few
@given(starts, lengths, faults, st.floats(1e-6, 1e6))
def test_scaling_the_readings_scales_the_forecast(start, length, planted, factor):
    inputs = history(start, length, planted)
    scaled = retrained(with_readings(inputs.readings * factor), start)
    np.testing.assert_allclose(scaled.points / factor, retrained(inputs, start).points, atol=0.01)


def test_readings_older_than_the_history_needed_move_nothing():
    inputs = building(first="2022-01-03", days=1350)
    kept = inputs.readings[START - HOUR - HISTORY_NEEDED :]
    loaded = replace(inputs, readings=kept, weather=inputs.weather[kept.index[0] :])
    np.testing.assert_allclose(retrained(loaded).points, retrained(inputs).points, rtol=1e-3)


def test_the_resolution_of_the_times_moves_nothing():
    readings = office().readings
    for unit in ("s", "ns"):
        made = forecast(with_readings(readings.set_axis(readings.index.as_unit(unit))))
        np.testing.assert_array_equal(made.points, forecast().points)
