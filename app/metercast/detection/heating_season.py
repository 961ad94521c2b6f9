"""Tell heating that follows its season from a faulty meter."""

from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import Timeline, days_before
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

DAYS_COMPARED = 112
RECENT_DAYS = 14
# A meter heats if its daily use falls this closely with the temperature.
HEATING_CORRELATION = -0.6
WARM_DEGREES = 13.0
NO_HEATING_DEGREES = 18.0
SPELL_DEGREES = 2.5
# Use that has dwindled to this share of its level tells the end of a season.
DWINDLED = 0.35


@dataclass(frozen=True, eq=False)
class Season:
    """The hours in which heating may well stop, and those in which it may well fire.

    `has_dwindled` judges the days before an hour, so it says nothing once a meter is dead.
    """

    may_rest: Bools
    may_fire: Bools
    has_dwindled: Bools


def judge_season(line: Timeline, table: Floats) -> Season:
    use, warmth = arrays.mean(np.abs(table)), arrays.mean(line.by_day(line.temperature))
    heats = (_correlation(use, np.minimum(warmth, NO_HEATING_DEGREES)) < HEATING_CORRELATION)[
        line.day
    ]
    mildness = line.temperature - arrays.median(days_before(warmth, RECENT_DAYS))[line.day]
    is_warm = (line.temperature > WARM_DEGREES) | (mildness > SPELL_DEGREES)
    level = arrays.mean(days_before(use, DAYS_COMPARED))
    dwindled = (arrays.mean(days_before(use, 3)) < DWINDLED * level)[line.day]
    return Season(
        may_rest=heats & is_warm,
        may_fire=heats & (mildness < -SPELL_DEGREES),
        has_dwindled=dwindled,
    )


def _correlation(use: Floats, warmth: Floats) -> Floats:
    """For each day, over the days before it."""
    pair = [days_before(daily + 0 * use * warmth, DAYS_COMPARED) for daily in (use, warmth)]
    first, second = (daily - arrays.mean(daily)[:, None] for daily in pair)
    sizes = np.sqrt(arrays.mean(first**2) * arrays.mean(second**2))
    return arrays.ratio(arrays.mean(first * second), sizes)
