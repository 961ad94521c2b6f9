from datetime import timedelta

import pytest

from metercast.domain.errors import ConflictError, InvalidInputError, NotFoundError
from metercast.services.buildings import groups
from metercast.services.buildings.buildings import get_building
from metercast.services.buildings.groups import GroupFields
from metercast.services.buildings.meters import MeterChanges, delete_meter, update_meter
from metercast.services.core.schemas import EVERYTHING
from metercast.services.dashboard.group_forecasts import get_group_forecast, get_group_vs_actual
from metercast.services.forecasts.issuing import current_forecast
from tests.support.accounts import add_user, bearer
from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter, office_use, run_jobs, series, upload


def group(ctx, add=(), subtract=(), inner=(), replacing=None):
    fields = GroupFields(
        name="Campus",
        add_meters=[meter.id for meter in add],
        subtract_meters=[meter.id for meter in subtract],
        add_groups=[each.id for each in inner],
    )
    if replacing:
        return groups.replace_group(ctx, group_id=replacing.id, fields=fields)
    return groups.create_group(ctx, fields=fields)


@pytest.fixture
def main(ctx):
    return add_meter(ctx)


def part_of(ctx, parent, name="Tenant"):
    building = get_building(ctx, building_id=parent.building_id)
    return add_meter(ctx, building, name, parent_id=parent.id)


def test_an_hour_with_a_part_missing_is_missing(ctx, main):
    tenant = part_of(ctx, main)
    upload(ctx, main, series("2024-03-01T00:00Z", [10, 20, 30, 40]))
    upload(ctx, tenant, series("2024-03-01T00:00Z", [1, 2, None, 4]).dropna())
    hours = series("2024-03-01T00:00Z", [0] * 5).index
    compared = get_group_vs_actual(
        ctx, group_id=group(ctx, [main], [tenant]).id, start=hours[0], end=hours[-1]
    )
    assert compared["actual"].fillna(-1).tolist() == [9, 18, -1, 36]


@on_sqlite
def test_the_forecast_is_the_sum_and_the_band_is_its_own(ctx, main):
    tenant, use = part_of(ctx, main), office_use(ctx.now(), 28)
    upload(ctx, main, use)
    upload(ctx, tenant, 0.9 * use)
    rest = group(ctx, [main], [tenant])
    cautious = get_group_forecast(ctx, group_id=rest.id)
    assert "too few past errors" in cautious.notes[0]
    run_jobs(ctx)
    made = get_group_forecast(ctx, group_id=rest.id)
    whole, part = (current_forecast(ctx, meter_id=each.id).points for each in (main, tenant))
    expected = [a.forecast - b.forecast for a, b in zip(whole, part, strict=True)]
    assert [point.forecast for point in made.points] == pytest.approx(expected)
    assert sum(day.total for day in made.days) == pytest.approx(sum(expected))

    def width(points):
        return sum(point.upper - point.lower for point in points)

    # The two err alike, so nine tenths of the error cancels.
    assert width(cautious.points) == pytest.approx(1.9 * width(whole), rel=0.01)
    assert width(made.points) == pytest.approx(0.1 * width(whole), rel=0.5)


def test_a_cycle_is_refused(ctx, main):
    inner = group(ctx, [main])
    outer = group(ctx, [add_meter(ctx)], inner=[inner])
    with pytest.raises(ConflictError, match="contain itself"):
        group(ctx, [main], inner=[outer], replacing=inner)
    assert groups.get_group(ctx, group_id=inner.id) == inner


def test_mixed_units_are_refused_now_and_later(ctx, main):
    with pytest.raises(ConflictError, match="mix units"):
        group(ctx, [main, add_meter(ctx, measures="water")])
    gas = add_meter(ctx, measures="gas")
    group(ctx, [main, gas])
    with pytest.raises(ConflictError, match="mix units"):
        update_meter(ctx, meter_id=gas.id, changes=MeterChanges(unit="m3"))


def test_no_use_is_counted_twice(ctx, main):
    tenant = part_of(ctx, main)
    kitchen = part_of(ctx, tenant, "Kitchen")
    for parts in ({"add": [main, kitchen]}, {"add": [main], "inner": [group(ctx, [main])]}):
        with pytest.raises(ConflictError, match="twice"):
            group(ctx, **parts)
    with pytest.raises(ConflictError, match="twice"):
        group(ctx, [add_meter(ctx)], subtract=[tenant, kitchen])
    with pytest.raises(ConflictError, match="“Kitchen” twice"):
        group(ctx, [main], subtract=[tenant, kitchen])
    assert len(group(ctx, [main, kitchen], [tenant]).terms) == 3
    delete_meter(ctx, meter_id=tenant.id)
    with pytest.raises(ConflictError, match="sub-meter of “Main”"):
        group(ctx, [main, kitchen])


def test_a_meter_cannot_become_a_sub_meter_of_one_beside_it_in_a_group(ctx):
    building = add_building(ctx)
    main, other = add_meter(ctx, building), add_meter(ctx, building, "Other")
    group(ctx, [main, other])
    with pytest.raises(ConflictError, match="sub-meter of “Main”"):
        update_meter(ctx, meter_id=other.id, changes=MeterChanges(parent_id=main.id))


def test_a_group_needs_parts_that_do_not_cancel(ctx, main):
    with pytest.raises(InvalidInputError, match="something to add"):
        group(ctx, subtract=[main])
    with pytest.raises(ConflictError, match="cancel out"):
        group(ctx, subtract=[main], inner=[group(ctx, [main])])


def test_a_deleted_part_does_not_quietly_shrink_the_sum(ctx, main):
    other = add_meter(ctx)
    inner = group(ctx, [main, other])
    outer = group(ctx, inner=[inner])
    delete_meter(ctx, meter_id=other.id)
    start = ctx.now()
    with pytest.raises(ConflictError, match="was deleted"):
        get_group_vs_actual(ctx, group_id=outer.id, start=start, end=start + timedelta(hours=2))
    group(ctx, [main], replacing=inner)
    assert groups.get_group(ctx, group_id=outer.id).problem is None
    groups.delete_group(ctx, group_id=inner.id)
    assert "was deleted" in groups.get_group(ctx, group_id=outer.id).problem
    with pytest.raises(NotFoundError):
        groups.get_group(ctx, group_id=inner.id)


@pytest.mark.usefixtures("cheap_hashes")
def test_a_user_sees_a_group_only_with_all_its_buildings(ctx, client):
    own = add_building(ctx)
    seen, hidden = add_meter(ctx, own), add_meter(ctx)
    campus, mine = group(ctx, [seen, hidden]), group(ctx, [seen])
    add_user(ctx)
    client.headers.update(bearer(ctx, add_user(ctx, "editor", [own])))
    assert [each["id"] for each in client.get("/api/v1/groups").json()["items"]] == [mine.id]
    assert client.get(f"/api/v1/groups/{campus.id}/forecast").status_code == 404
    for parts in ({"add_groups": [campus.id]}, {"add_meters": [hidden.id]}):
        assert client.post("/api/v1/groups", json={"name": "Mine"} | parts).status_code == 404
    assert groups.list_groups(ctx, paging=EVERYTHING).total == 2
    # What is left of it would give its name away.
    delete_meter(ctx, meter_id=hidden.id)
    assert client.get(f"/api/v1/groups/{campus.id}").status_code == 404
