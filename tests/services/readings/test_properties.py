"""The same readings give the same hours, however they arrive."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from metercast.services.readings.counter_windows import WEEKS_PER_STRETCH
from metercast.services.readings.imports import undo_import
from metercast.services.readings.series import get_peak_power
from metercast.services.readings.weeks import WEEK
from tests.support.posting import assert_same_hours, post, rebuild
from tests.support.store import add_building, add_meter, series, upload

# Each example has meters of its own, so the examples can share a database.
examples = settings(
    max_examples=20,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
zones = st.sampled_from(["UTC", "Europe/Madrid", "Asia/Kolkata"])
# Where one week ends, and one stretch of a counter's reads. The readings lie across it.
SEAM = pd.Timestamp(datetime.fromtimestamp(340 * WEEKS_PER_STRETCH * WEEK, UTC))


def start_in(zone, hours_before):
    return SEAM - pd.Timedelta(hours=hours_before, minutes=30 * (zone == "Asia/Kolkata"))


def two_meters(ctx, zone):
    building = add_building(ctx, timezone=zone)
    return add_meter(ctx, building, "One"), add_meter(ctx, building, "Other")


def in_batches(draw, readings):
    """Any split, in any order, with some batches sent twice."""
    size = len(readings)
    order = draw(st.just(range(size)) | st.permutations(range(size)))
    cuts = draw(st.just(range(1, size)) | st.sets(st.integers(1, size - 1), max_size=5))
    batches = [readings.iloc[sorted(rows)] for rows in np.split(np.array(order), sorted(cuts))]
    return draw(st.permutations(batches + batches[: draw(st.integers(0, 2))]))


@st.composite
def dials(draw):
    """A counter's numbers, with up to two of the things that happen to counters."""
    use = np.array(draw(st.lists(st.integers(0, 80), min_size=8, max_size=24)), dtype=float)
    reads = draw(st.sampled_from([0, -200, 65_300, 99_700, 500_000])) + use.cumsum()
    position = np.arange(len(use))
    for _ in range(draw(st.integers(0, 2))):
        first = draw(st.integers(0, len(use) - 1))
        during = (position >= first) & (position < first + draw(st.integers(1, 6)))
        changed = {
            "false zeros": np.where(during, 0, reads),
            "wild read": np.where(position == first, 9_999_999, reads),
            "export": reads - 2 * (use * during).cumsum(),
            "reset": np.where(position >= first, reads - reads[first], reads),
            "rollover": reads % 100_000,
            "binary rollover": reads % 65_536,
        }
        reads = changed[draw(st.sampled_from(list(changed)))]
    return reads


@examples
@given(st.data(), zones, dials(), st.sampled_from(["15min", "40min", "h"]))
def test_a_counters_reads(ctx, data, zone, dial, step):
    reads = series(start_in(zone, data.draw(st.integers(0, 5))), dial, step)
    whole, pieces = two_meters(ctx, zone)
    post(ctx, whole, reads, running_total=True)

    batches = in_batches(data.draw, reads)
    mistake_at = data.draw(st.integers(0, len(batches) - 1))
    for position, batch in enumerate(batches):
        if position == mistake_at:
            wrong = (reads[::3] + 0.5).shift(data.draw(st.sampled_from([0, 7])), "min")
            mistake = post(ctx, pieces, wrong, running_total=True)
        post(ctx, pieces, batch, running_total=True)
    undo_import(ctx, import_id=mistake.id)
    assert_same_hours(ctx, pieces, whole)
    assert post(ctx, pieces, reads, running_total=True).id is None


@examples
@given(st.data(), zones, st.lists(st.integers(-20, 99), min_size=8, max_size=20))
def test_quarters(ctx, data, zone, use):
    quarters = series(start_in(zone, data.draw(st.integers(0, 3))), use, "15min")
    whole, pieces = two_meters(ctx, zone)
    upload(ctx, whole, quarters, values="interval", stamps="start")

    wrong = quarters.iloc[sorted(data.draw(st.sets(st.integers(0, len(use) - 1), min_size=1)))]
    mistake = post(ctx, pieces, wrong + 0.5, interval_minutes=15)
    for batch in in_batches(data.draw, quarters):
        post(ctx, pieces, batch, interval_minutes=15)
    if data.draw(st.booleans()):
        undo_import(ctx, import_id=mistake.id)
    assert_same_hours(ctx, pieces, whole)
    assert post(ctx, pieces, quarters, interval_minutes=15).id is None

    by_hour = np.reshape(use[: len(use) // 4 * 4], (-1, 4))
    halves = by_hour.reshape(-1, 2, 2).sum(axis=2)
    expected = [by_hour.sum(axis=1), 4 * by_hour.max(axis=1), 2 * halves.max(axis=1)]
    assert (
        get_peak_power(ctx, meter_id=pieces.id).to_numpy().T.tolist() == np.array(expected).tolist()
    )


@st.composite
def posts(draw, zone):
    """Of any kind and step, over the same few hours or weeks away from them."""
    minutes = draw(st.sampled_from([10, 15, 30, 60]))
    weeks_before = draw(st.sampled_from([0, 0, 0, 2, 9, 30]))
    start = start_in(zone, 2 + 168 * weeks_before) + draw(st.integers(0, 4)) * pd.Timedelta(
        minutes=minutes
    )
    if draw(st.booleans()):
        return series(start, draw(dials()), f"{minutes}min"), {"running_total": True}
    # So few values that a coarse interval often restates finer ones.
    use = draw(st.lists(st.sampled_from([minutes, 2 * minutes]), min_size=1, max_size=10))
    return series(start, use, f"{minutes}min"), {"interval_minutes": minutes}


@examples
@given(st.data(), zones)
def test_an_undo_leaves_what_the_other_imports_give(ctx, data, zone):
    undoing, spared = two_meters(ctx, zone)
    kinds = data.draw(st.lists(posts(zone), min_size=2, max_size=5))
    sent = data.draw(st.lists(st.sampled_from(kinds), min_size=3, max_size=8))
    made = {post(ctx, undoing, each, **options).id: (each, options) for each, options in sent}
    made.pop(None, None)
    for import_id in data.draw(st.lists(st.sampled_from(list(made)), unique=True, min_size=1)):
        undo_import(ctx, import_id=import_id)
        del made[import_id]
    for each, options in made.values():
        post(ctx, spared, each, **options)
    assert_same_hours(ctx, undoing, spared)
    afresh = rebuild(ctx, undoing)
    assert (afresh.added, afresh.replaced, afresh.withdrawn) == (0, 0, 0)
