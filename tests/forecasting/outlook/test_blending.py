"""The weights of the residual signals, on projections small enough to work out on paper."""

import numpy as np
import pytest

from metercast.forecasting.outlook.backtests import OutlookBacktest
from metercast.forecasting.outlook.blending import (
    PRIOR_WITH_LAST_YEAR,
    PRIOR_WITHOUT_LAST_YEAR,
    blend,
)
from metercast.forecasting.outlook.projection import Projection
from metercast.forecasting.outlook.signals import ResidualSignal


def projection(signal, leads, coverage):
    """A baseline of zero, with one signal at 1 and the others at 0."""
    zeros = np.zeros((len(leads), 24))
    return Projection(
        lead=np.array(leads),
        baseline=zeros,
        signals={other: zeros + (other is signal) for other in ResidualSignal},
        last_year_coverage=np.full(len(leads), coverage),
        temperature=zeros[:, 0],
        uses_weather=False,
    )


@pytest.mark.parametrize("signal", ResidualSignal)
@pytest.mark.parametrize(
    ("coverage", "prior"), [(0.0, PRIOR_WITHOUT_LAST_YEAR), (1.0, PRIOR_WITH_LAST_YEAR)]
)
def test_without_backtests_each_signal_has_its_prior_weight(signal, coverage, prior):
    forecast, _ = blend(projection(signal, [0, 1000], coverage), [])
    assert forecast[:, 0] == pytest.approx([prior[signal].near, prior[signal].far])


def test_backtests_raise_a_weight_to_its_bound_but_never_on_their_own_days():
    # Last year's single days came back fivefold. Their prior is 0.1, and may rise by 0.9.
    days = np.arange(10_000)
    past = projection(ResidualSignal.LAST_YEAR_DAYS, 0 * days, 0.0)
    backtest = OutlookBacktest(0, days, past, actual=past.baseline + 5)
    forecast, (own,) = blend(projection(ResidualSignal.LAST_YEAR_DAYS, [0], 0.0), [backtest])
    np.testing.assert_allclose(forecast, 0.1 + 0.9)
    np.testing.assert_allclose(own, 0.1)
