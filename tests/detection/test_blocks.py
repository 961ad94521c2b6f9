"""Detection lays out the days that have readings, and not the years between them."""

from datetime import date

import pandas as pd
import pytest

from metercast.detection import EventKind, detect, detector, relabelling, suggest_closures
from metercast.detection.day_grid import build_grid
from metercast.domain.hours import DAY, HOUR
from tests.support.metered import at, events, inputs, readings


@pytest.fixture
def days_laid_out(monkeypatch):
    counts = []

    def counting(*arguments):
        grid = build_grid(*arguments)
        counts.append(len(grid.dates))
        return grid

    for module in (detector, relabelling):
        monkeypatch.setattr(module, "build_grid", counting)
    return counts


def wasteful(start="2025-01-06"):
    use = readings(7, start)
    use.iloc[24 * 36 : 24 * 38] += 40
    return use


@pytest.mark.parametrize("stray", ["2000-01-01", "2023-01-06", "2024-11-01"])
def test_a_stray_reading_adds_a_gap_and_little_work(stray, days_laid_out):
    use = wasteful()
    with_stray = pd.concat([pd.Series([20.0], [at(stray)]), use])
    gap, *found = events(with_stray)
    suggest_closures(inputs(with_stray), date(2025, 2, 24))
    assert sum(days_laid_out) < 2 * 7 * 7 + 15
    assert (gap.kind, gap.ongoing) == (EventKind.MISSING, False)
    assert (gap.start, gap.end) == (at(stray) + HOUR, use.index[0])
    assert found == events(use) != []


def test_blocks_years_apart_are_both_judged(days_laid_out):
    old, new = wasteful("2015-01-05"), wasteful()
    found = events(pd.concat([old, new]))
    assert sum(days_laid_out) < 4 * 7 * 7
    assert [event for event in found if event.kind is not EventKind.MISSING] == [
        *events(old),
        *events(new),
    ]


def test_a_silence_of_years_is_one_ongoing_gap(days_laid_out):
    use = readings(7)
    until = use.index[-1] + 3650 * DAY
    gap = detect(inputs(use), start=use.index[0], until=until)[-1]
    assert (gap.kind, gap.end, gap.ongoing) == (EventKind.MISSING, until, True)
    assert sum(days_laid_out) < 2 * 7 * 7


def test_a_meter_coming_into_use_is_no_anomaly():
    use = wasteful()
    zeros = pd.Series(0.0, pd.date_range(end=use.index[0] - HOUR, periods=24 * 56, freq="h"))
    padded = pd.concat([zeros, use])
    assert events(padded) == events(use) != []
    assert relabelling.relabel_suggestions(inputs(padded)) == relabelling.relabel_suggestions(
        inputs(use)
    )
