import numpy as np
import pytest

from tests.support.databases import on_sqlite
from tests.support.posting import post, post_singly, values
from tests.support.store import add_meter, office_use, series

pytestmark = on_sqlite
START = "2024-03-01T00:00Z"


@pytest.mark.parametrize("hours", [1, 48])
@pytest.mark.parametrize("scale", [0.001, 1, 1000])
def test_another_scale_than_the_meters_own(ctx, hours, scale):
    meter, use = add_meter(ctx), office_use(ctx.now())
    assert post(ctx, meter, use[:-hours]).warnings == []
    warnings = post(ctx, meter, scale * use[-hours:]).warnings
    assert ["Check the unit" in each for each in warnings] == [True] * (scale != 1)


def test_a_lone_quarter_is_held_against_the_hours(ctx):
    meter = add_meter(ctx)
    post(ctx, meter, series(START, [40] * 48))
    usual, huge, outage = post_singly(
        ctx, meter, series("2024-03-03T00:00Z", [10, 10_000, 0], "15min"), interval_minutes=15
    )
    assert usual.warnings == outage.warnings == []
    assert "average 40,000 kWh an hour, but the meter has averaged 40 kWh" in huge.warnings[0]


def test_a_counter_that_turns_to_another_unit(ctx):
    meter, reads = add_meter(ctx), series(START, 5000 + 40 * np.arange(50))
    assert post(ctx, meter, reads[:-2], running_total=True).warnings == []
    jump, pace = post_singly(ctx, meter, 1000 * reads[-2:], running_total=True)
    assert "leaves its course in 1 read, the first at 2024-03-03 01:00" in jump.warnings[0]
    assert "Check the unit" in pace.warnings[0]


@pytest.mark.parametrize(("step", "said"), [("2h", "2 hours"), ("D", "1 day"), ("30D", "30 days")])
def test_a_counter_read_too_seldom(ctx, step, said):
    reads = series("2023-12-01T00:00Z", [100, 120, 150], step)
    first, *later = post_singly(ctx, add_meter(ctx), reads, running_total=True)
    assert first.warnings == []
    for each in (*later, post(ctx, add_meter(ctx), reads, running_total=True)):
        assert [f"{said} apart, so they give no hour" in text for text in each.warnings] == [True]


def test_reads_that_came_too_seldom_are_kept_for_those_between(ctx):
    meter, reads = add_meter(ctx), series(START, [100, 110, 125, 130, 150])
    post(ctx, meter, reads[::2], running_total=True)
    assert post(ctx, meter, reads[1::2], running_total=True).warnings == []
    assert values(ctx, meter) == [10, 15, 5, 20]


def test_days_of_intervals_that_complete_no_hour(ctx):
    posted = post(ctx, add_meter(ctx), series(START, [5] * 48), interval_minutes=15)
    assert (posted.added, ["complete no hour" in text for text in posted.warnings]) == (0, [True])
