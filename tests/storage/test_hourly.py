import numpy as np
import pandas as pd
import pytest

from metercast.storage.hourly import WEATHER, to_seconds
from tests.support.store import add_building

HOURS = pd.date_range("2040-01-01T00:30Z", periods=4, freq="h")


def write(ctx, building, rows, start=HOURS[0], end=HOURS[-1]):
    with ctx.write() as session:
        WEATHER.replace(session, building.id, start, end, np.array(rows, dtype=float))


def test_values_come_back_exactly_and_missing_stays_missing(ctx):
    building = add_building(ctx)
    first, second = to_seconds(HOURS)[:2]
    write(ctx, building, [[first, 0.1 + 0.2, np.nan, 0, 7], [second, -1e-9, 50, np.nan, 8]])
    with ctx.read() as session:
        found = WEATHER.read(session, building.id, None, None)
        assert WEATHER.extent(session, building.id, before=HOURS[1]) == (HOURS[0], HOURS[0])
    assert list(found.index) == list(HOURS[:2])
    np.testing.assert_array_equal(found, [[0.1 + 0.2, np.nan, 0], [-1e-9, 50, np.nan]])


def test_a_failed_transaction_leaves_nothing(ctx):
    building = add_building(ctx)
    write(ctx, building, [[to_seconds(HOURS)[0], 1, 1, 1, 1]])

    def replace_then_fail():
        with ctx.write() as session:
            rows = np.array([[to_seconds(HOURS)[1], 2, 2, 2, 2]], dtype=float)
            WEATHER.replace(session, building.id, HOURS[0], HOURS[-1], rows)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        replace_then_fail()
    with ctx.read() as session:
        assert WEATHER.read(session, building.id, None, None).to_numpy().tolist() == [[1, 1, 1]]
