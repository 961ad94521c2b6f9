"""Posting readings, and looking at what is stored."""

import pandas as pd

from metercast.services.readings.imports import find_target, rebuild_hours
from metercast.services.readings.posted import PostedReadings
from metercast.services.readings.series import get_peak_power, get_readings, post_readings


def post(ctx, meter, readings, **options):
    points = [{"timestamp": time, "value": value} for time, value in readings.items()]
    return post_readings(ctx, meter_id=meter.id, posted=PostedReadings(readings=points, **options))


def post_singly(ctx, meter, readings, **options):
    return [post(ctx, meter, readings.iloc[[at]], **options) for at in range(len(readings))]


def values(ctx, meter):
    return get_readings(ctx, meter_id=meter.id).tolist()


def assert_same_hours(ctx, meter, other):
    pd.testing.assert_frame_equal(
        *(get_peak_power(ctx, meter_id=each.id) for each in (meter, other)), rtol=1e-9
    )


def rebuild(ctx, meter, moves=None):
    with ctx.write() as session:
        target = find_target(session, meter_id=meter.id, lock=True)
        return rebuild_hours(session, target, ctx.now(), moves)
