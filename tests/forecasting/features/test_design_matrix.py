from dataclasses import replace

import numpy as np

from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.features.design_matrix import FeatureBuilder
from metercast.forecasting.models.auto.prior import prior_coefficients
from metercast.forecasting.pipeline.serialization import FORMAT_VERSION
from tests.forecasting.building import START, office

GRID = build_day_grid(office(), clean_readings(office(), START), START)
ORIGIN = 200
SAMPLES = Samples(np.full(3, ORIGIN), ORIGIN + np.arange(3))


def design(grid=GRID):
    return FeatureBuilder(History(grid), uses_weather=True).build(SAMPLES)


def test_other_columns_need_another_format_version():
    built = design()
    assert len(set(built.names)) == len(built.names)
    columns = (built.values.shape[1], len(built.tree_columns), built.tree_context.shape[1])
    assert (FORMAT_VERSION, columns) == (4, (61, 47, 8))


def test_no_feature_sees_the_load_from_the_origin_on():
    load = GRID.load.copy()
    load[ORIGIN:] = -1000
    np.testing.assert_array_equal(design(replace(GRID, load=load)).values, design().values)


def test_the_coming_weather_moves_no_calendar_or_lag_feature():
    weather = {name: values.copy() for name, values in GRID.weather.items()}
    weather["temperature_c"][ORIGIN:] += 5
    usual, warmer = design(), design(replace(GRID, weather=weather))
    moved = (usual.values != warmer.values).any(axis=(0, 2))
    assert moved[usual.is_weather].any()
    # The temperature also decides which days are analogues.
    assert all("analogues" in name for name in np.array(usual.names)[moved & ~usual.is_weather])


def test_a_prior_goes_from_its_fresh_value_to_its_stale_one():
    built = design()
    column = built.names.index("persistence of the last hour")
    fresh, stale = (prior_coefficients(built.priors, lead)[0, column] for lead in (0, 60))
    np.testing.assert_allclose([fresh, stale], built.priors[column], atol=1e-9)
    assert fresh > stale
