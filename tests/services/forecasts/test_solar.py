import numpy as np
import pytest

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.services.buildings.meters import MeterChanges, update_meter
from metercast.services.buildings.model_choice import NewChoice, choose_model
from metercast.services.forecasts.solar import MovableLoad, get_solar_day, recommend_start
from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter, series, upload

pytestmark = on_sqlite

LOAD = np.full(24, 10.0)
SUN = np.array([0] * 9 + [4, 12, 18, 20, 16, 6] + [0] * 9, float)


def repeating(ctx, building, day, role, **fields):
    """The same each day, but for a ripple that keeps it from looking stuck."""
    meter = add_meter(ctx, building, role, role=role, **fields)
    values = np.tile(day, 15) * (1 + 1e-5 * np.random.default_rng(0).normal(size=15 * 24))
    upload(ctx, meter, series("2024-02-26T23:00Z", values))
    choose_model(ctx, meter_id=meter.id, choice=NewChoice(model="last_week"))
    return meter


@pytest.mark.parametrize(
    ("main", "export", "sign"),
    [
        (LOAD, None, 1),
        (LOAD, None, -1),
        (LOAD - SUN, None, 1),
        (np.maximum(LOAD - SUN, 0), np.maximum(SUN - LOAD, 0), 1),
        (LOAD - SUN, np.maximum(SUN - LOAD, 0), 1),
    ],
    ids=["all use", "negative generation", "net meter", "import and export", "net and export"],
)
def test_the_balance_is_the_same_however_it_is_metered(ctx, main, export, sign):
    building = add_building(ctx)
    repeating(ctx, building, main, "main")
    repeating(ctx, building, sign * SUN, "generation")
    if export is not None:
        repeating(ctx, building, export, "export")
    day = get_solar_day(ctx, building_id=building.id)
    found = (day.load, day.generation, day.surplus, day.shortfall, day.used_on_site_pct)
    assert found == pytest.approx((240, 76, 2 + 8 + 10 + 6, 240 - 50, 100 * 50 / 76), rel=1e-3)


def test_the_best_start_and_what_it_saves(ctx):
    building = add_building(ctx, currency="EUR")
    repeating(ctx, building, LOAD, "main", price_per_unit=0.3)
    panels = repeating(ctx, building, SUN, "generation", price_per_unit=0.05)
    day = get_solar_day(ctx, building_id=building.id)
    advice = recommend_start(day, MovableLoad(power_kw=9, duration_hours=2, usual="23:00"))
    assert advice.start.isoformat() == "2024-03-14T10:00:00+00:00"
    assert (advice.gained_kwh, advice.saving) == pytest.approx((8 + 9, 17 * 0.25), rel=1e-3)
    with pytest.raises(InvalidInputError, match="end before they start"):
        recommend_start(
            day, MovableLoad(power_kw=9, duration_hours=2, earliest="22:00", latest="06:00")
        )

    update_meter(ctx, meter_id=panels.id, changes=MeterChanges(behind_main=True))
    assert get_solar_day(ctx, building_id=building.id).load == pytest.approx(240 + 76, rel=1e-3)


def test_without_generation_it_says_what_to_add(ctx):
    with pytest.raises(ConflictError, match="role “generation”"):
        get_solar_day(ctx, building_id=add_building(ctx).id)
