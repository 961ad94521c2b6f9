import numpy as np
import pytest

from metercast.forecasting.postprocess.error_scale import ScaleFeature, fit_slopes, predict_spread

random = np.random.default_rng(0)
SIGN = random.normal(size=(200, 24))
RESIDUALS = np.exp(0.5 * SIGN) * random.normal(size=SIGN.shape)
WEIGHT = np.ones(len(SIGN))


def features(**limits):
    return [
        ScaleFeature("intercept", np.ones(1), prior_slope=0.4),
        ScaleFeature("sign", SIGN, prior_slope=0.1, **limits),
    ]


def test_the_spread_is_exceeded_as_often_along_a_feature():
    slopes = fit_slopes(features(), RESIDUALS, WEIGHT, miss_rate=0.2)
    outside = np.abs(RESIDUALS) > predict_spread(features(), slopes)
    assert slopes[1] == pytest.approx(0.5, abs=0.05)
    assert [outside[SIGN < 0].mean(), outside[SIGN > 0].mean()] == pytest.approx(
        [0.2, 0.2], abs=0.03
    )


def test_without_residuals_each_slope_is_its_own_prior():
    assert fit_slopes(features(), RESIDUALS * np.nan, WEIGHT, miss_rate=0.2).tolist() == [0.4, 0.1]


@pytest.mark.parametrize(("limit", "value"), [("min_slope", 0.9), ("max_slope", 0.0)])
def test_a_slope_keeps_to_its_own_limit(limit, value):
    free = fit_slopes(features(), RESIDUALS, WEIGHT, miss_rate=0.2)
    held = fit_slopes(features(**{limit: value}), RESIDUALS, WEIGHT, miss_rate=0.2)
    assert held.tolist() == [free[0], value]
