"""The similarity scores and the interpolation, against values worked out on paper."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.end_uses import EndUse
from metercast.domain.site import make_site
from metercast.forecasting import Inputs, SubMeter
from metercast.forecasting.similar import Criterion, explain_day
from metercast.forecasting.similar.criteria import daylight_factor
from metercast.forecasting.similar.total import interpolate_total

UTC = make_site("UTC")
MONDAY = pd.Timestamp("2025-06-02", tz="UTC")
NAN = np.nan


def by_day(values):
    return pd.Series(
        np.repeat(np.array(values, float), 24),
        pd.date_range(MONDAY, periods=24 * len(values), freq="h"),
    )


def explained(temperatures, end_use=EndUse.OTHER, sun=None, **changes):
    """Days from a Monday, each 3 °C either side of its mean. The last is the one to forecast."""
    air = by_day(temperatures)
    weather = pd.DataFrame({"temperature_c": air + np.where(air.index.hour < 12, -3, 3)})
    if sun:
        weather["irradiance_wm2"] = by_day(sun)
    use = by_day(100 + 10 * np.arange(len(temperatures) - 1))
    use += use.index.hour
    inputs = Inputs(use, UTC, weather, sub_meters=(SubMeter("Part", end_use, use / 10),))
    last = air.index[-24]
    return explain_day(replace(inputs, **changes), day=last.date(), before=last)


def similarities(meter):
    return {one.day.day: one.mark for one in meter.days}


def test_the_totals_similarities_and_their_weighted_mean():
    # Against Friday's 26 °C, Monday to Thursday are 4, 0, 2 and 1 °C off, so every temperature and
    # the cooling degrees score 0, 1, 1/2 and 3/4, with weights of 2.16 + 2.16 + 0.72 + 0.43 = 5.47.
    # Nearness (4.32) scores 0, 1/4, 1/2 and 3/4. No day needs heating, so all score 1 on it (0.07).
    # Without sunshine 9.86 of the 10 points are in play, and another weekday counts 0.97.
    sums = {3: 5.47 + 1.08 + 0.07, 4: 2.735 + 2.16 + 0.07, 5: 4.1025 + 3.24 + 0.07, 2: 0.07}
    total = explained([22, 26, 28, 25, 26]).total
    assert similarities(total) == pytest.approx({d: v / 0.986 * 0.97 for d, v in sums.items()})
    assert list(similarities(total)) == [5, 3, 4, 2]
    # (6.62 * 110 + 4.965 * 120 + 7.4125 * 130 + 0.07 * 100) / 19.0675
    np.testing.assert_allclose(total.forecast, 120.3422 + np.arange(24), atol=1e-4)
    best = total.days[0]
    assert (best.affinity, best.use, best.hours) == (0.97, 24 * 130 + 276, 24)
    assert tuple(vars(best.temperatures).values()) == (25, 22, 28)
    assert best.scores[Criterion.NEARNESS] == best.scores[Criterion.MAX_TEMPERATURE] == 0.75
    assert Criterion.DAYLIGHT not in best.scores


@pytest.mark.parametrize(
    ("end_use", "thursday"),
    [
        (EndUse.SPLIT_SYSTEMS, (1.95 + 1.30 + 1.95 + 0.65) / 2 + 0.26 + 3.90 * 0.75),
        (EndUse.HEAT_PUMPS, (2.63 + 1.89 + 1.58 + 0.53) / 2 + 0.21 + 3.16 * 0.75),
        (EndUse.COOLING, (1.5 + 0.5 + 1 + 1) / 2 + 6 * 0.75),
        (EndUse.HEATING, (0.52 + 0.13 + 0.04) / 2 + 0.61 + 8.7 * 0.75),
        (EndUse.OUTDOOR_LIGHTING, 7.5 / 0.97),
        (EndUse.INDOOR_LIGHTING, 0.91 * 0.75 + 9.09 / 3),
        (EndUse.APPLIANCES, 7.5),
        (EndUse.OTHER, 5.47 / 2 + 0.07 + 4.32 * 0.75 + 0.14 / 3),
    ],
)
def test_each_end_use_has_its_own_weights(end_use, thursday):
    # Daylight factors are 0, 0, 0, 1000 and 3000, so Thursday scores 1/3 on them.
    made = explained([22, 26, 26, 24, 26], end_use, sun=[500, 500, 500, 25, 25 / 3])
    assert similarities(made.sub_meters[0])[5] == pytest.approx(0.97 * thursday)


@pytest.mark.parametrize(
    ("target", "cooling", "heating"), [(25, 1.30, 0.26), (8, 0.26, 1.30), (18.3, 0.78, 0.78)]
)
def test_degree_days_swap_on_a_cold_day_and_share_on_a_mild_one(target, cooling, heating):
    weights = explained([10, 15, 20, 25, target], EndUse.SPLIT_SYSTEMS).sub_meters[0].weights
    assert weights[Criterion.COOLING_DEGREE_DAYS] == pytest.approx(cooling)
    assert weights[Criterion.HEATING_DEGREE_DAYS] == pytest.approx(heating)


def test_a_lone_degree_day_weight_never_swaps():
    weights = explained([10, 15, 20, 25, 8], EndUse.COOLING).sub_meters[0].weights
    assert weights[Criterion.COOLING_DEGREE_DAYS] == pytest.approx(0.5)
    assert Criterion.HEATING_DEGREE_DAYS not in weights


def test_the_daylight_factor_counts_only_dim_daytime_hours():
    sun = np.zeros((4, 24))
    sun[:2, 9:17] = 300
    sun[1, [9, 16]] = 10, 20
    sun[3, 9:13] = NAN
    np.testing.assert_allclose(daylight_factor(sun), [0, 4000 - (1200 + 2400) / 2, 4000, NAN])


def test_a_heat_pump_is_compared_only_with_days_in_the_same_mode():
    # A cool Friday in a warm week is most like the heating season before it.
    temperatures = [12] * 12 + [30, 30, 24, 24, 24, 24, 12]
    assert min(similarities(explained(temperatures, EndUse.SPLIT_SYSTEMS).sub_meters[0])) < 14
    assert set(similarities(explained(temperatures, EndUse.HEAT_PUMPS).sub_meters[0])) == {
        16,
        17,
        18,
        19,
    }


def test_a_monday_passes_over_the_weekend_except_for_outdoor_lighting():
    assert set(similarities(explained([20] * 8, EndUse.APPLIANCES).sub_meters[0])) == {3, 4, 5, 6}
    assert set(similarities(explained([20] * 8, EndUse.OUTDOOR_LIGHTING).sub_meters[0])) == {
        5,
        6,
        7,
        8,
    }


def reduced(*days):
    ranges = tuple(DateRange(day, day, DayCategory.REDUCED) for day in days)
    return replace(UTC, calendar=replace(UTC.calendar, ranges=ranges))


def test_a_first_reduced_day_makes_do_with_working_days_at_half_their_similarity():
    total = explained([20] * 5, site=reduced(date(2025, 6, 6))).total
    assert [one.affinity for one in total.days] == [0.5] * 4


def test_a_rare_kind_of_day_reaches_back_past_the_days_compared():
    site = reduced(date(2025, 6, 6), date(2025, 8, 1))
    assert explained([20] * 61, site=site).total.days[0].day == date(2025, 6, 6)


def test_an_anomalous_day_is_neither_chosen_nor_the_least_similar():
    hour = (MONDAY + pd.Timedelta(hours=23), MONDAY + pd.Timedelta(hours=24))
    made = explained([22, 26, 28, 25, 26], anomalous=(hour,))
    assert set(similarities(made.total)) == set(similarities(made.sub_meters[0])) == {3, 4, 5}
    scores = next(one.scores for one in made.total.days if one.day.day == 5)
    assert scores[Criterion.MEAN_TEMPERATURE] == 0.5
    assert scores[Criterion.NEARNESS] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("expected", "sums", "total"),
    [
        pytest.param(55, [50, 70, 20, 90], 110, id="between the nearest"),
        pytest.param(52, [50, 49, 60, 90], 96, id="one on each side, though two are nearer"),
        pytest.param(72, [50, 70, 20, 30], 144, id="a little above"),
        pytest.param(99, [50, 70, 20, 30], 146, id="far above stops at 15%"),
        pytest.param(10, [50, 70, 80, 90], 94, id="far below stops at 15%"),
        pytest.param(70, [50, 70, 20, 90], 140, id="equal to a day"),
        pytest.param(60, [50, 50, 20, 30], 120, id="two equal sums"),
        pytest.param(55, [NAN, 70, 20, NAN], 122, id="gaps"),
        pytest.param(55, [NAN, 70, NAN, NAN], NAN, id="one day is no line"),
    ],
)
def test_the_total_lies_on_the_line_through_two_days(expected, sums, total):
    found = interpolate_total(
        np.array([expected], float), np.array([sums]), np.array([[100, 140, 80, 200]])
    )
    np.testing.assert_allclose(found, [total])
