import pytest

from metercast.services.buildings.meters import MeterChanges, update_meter
from metercast.services.dashboard.portfolio import get_concerns, get_overview
from tests.support.metered import at
from tests.support.store import add_building
from tests.support.wasteful import left_on, listed, mark, meter_with


def test_a_night_left_on_has_its_sentence_and_follows_the_price(ctx):
    meter = meter_with(ctx, left_on(ctx))
    (night,) = listed(ctx, "open")
    assert (night.start, night.end) == (at("2024-03-11 20:00"), at("2024-03-12 06:00"))
    assert night.excess == pytest.approx(10 * 60, rel=0.03)
    assert night.sentence.startswith("Ran at daytime level from Mon 20:00 to Tue 06:00: ")
    assert night.cost is None

    update_meter(ctx, meter_id=meter.id, changes=MeterChanges(price_per_unit=0.2))
    (priced,) = listed(ctx, "open")
    assert priced.cost == pytest.approx(0.2 * night.excess)
    assert priced.sentence == f"{night.sentence}, about €{priced.cost:.0f}"


def test_costs_are_ranked_within_a_currency_and_before_amounts(ctx):
    for name, currency, price, extra in [
        ("no price", "EUR", None, 90),
        ("yen", "JPY", 30, 40),
        ("cheap", "EUR", 0.05, 80),
        ("dear", "EUR", 0.3, 40),
    ]:
        building = add_building(ctx, currency=currency)
        use = left_on(ctx, extra=extra, days=21)
        meter_with(ctx, use, building, name=name, price_per_unit=price)
    assert [each.meter_name for each in listed(ctx, "open")] == ["dear", "cheap", "yen", "no price"]
    assert [each.meter_name for each in listed(ctx, "open", currency="JPY")] == ["yen"]


def test_only_recent_open_alerts_need_attention(ctx):
    use = left_on(ctx, days=70)
    use.loc["2024-01-24 20:00":"2024-01-25 05:00"] += 90
    meter = meter_with(ctx, use)
    old, recent = listed(ctx, "open")
    assert old.start < recent.start
    first = get_concerns(ctx)[0]
    assert (first.reason, first.count, first.anomalies) == ("anomalies", 1, [recent])
    assert get_overview(ctx, building_id=meter.building_id).open_anomalies == 1
    mark(ctx, recent, "acknowledged")
    assert get_concerns(ctx) == []
