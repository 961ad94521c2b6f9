import pandas as pd
import pytest

from metercast.domain.site import make_site
from metercast.forecasting import Inputs, dump_model, load_model, train
from metercast.simulation import Hotel, simulate_hot_water


def test_sparse_draws_add_up_to_a_true_day():
    site, hours = (
        make_site("UTC"),
        pd.date_range("2024-01-01", periods=24 * 250, freq="h", tz="UTC"),
    )
    draws = simulate_hot_water(hours, site, Hotel(beds=12, summer_rise=0), seed=1)
    inputs, starts = Inputs(draws, site), hours[24 * 180 :: 24]
    model = load_model(dump_model(train(inputs, before=starts[0])))
    totals = [made.days[0].total for made in model.forecast_each(inputs, starts=starts, hours=24)]
    assert (draws == 0).mean() > 0.7
    assert sum(totals) == pytest.approx(draws[starts[0] :].sum(), rel=0.15)
