"""Reduce a column to the few statistics that tell a running total from use per interval."""

from dataclasses import dataclass

import numpy as np

from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import run_starts
from metercast.parsing.text import vocabulary as words

# A longer column is judged by so many values from its middle.
_MAX_SAMPLED_VALUES = 20_000

# A constant may be an idle register from this value on; sooner under a header that hints at one.
_MIN_IDLE_VALUE = 10_000
_MIN_IDLE_VALUE_IF_HINTED = 100

# Resets and false reads explain one fall, or one for so many rises. Beyond that, values fall often.
_MIN_RISES_PER_FALL = 4

# Levels are in usual rises: see `ColumnStats.level`.
_MIN_LEVEL_IF_HINTED = 50
MIN_HIGH_LEVEL = 100
_MIN_NET_METER_LEVEL = 2000

# A net meter runs back for long stretches, so few steps change direction, and on balance it rises.
_MAX_NET_METER_TURN_SHARE = 0.3
_MIN_NET_METER_RISES_PER_FALL = 1.5
_MIN_NET_METER_TURNS = 3

# See `ColumnStats.roughness`. Most net registers lie below the first, and use above the second.
_MAX_SMOOTH_ROUGHNESS = 0.06
_MAX_DOUBTFUL_ROUGHNESS = 0.1
# Net use swings about zero as well, so only the smoothest such values raise a doubt.
_MAX_SWING_ROUGHNESS = 0.04
# Values come close to zero if they come within this share of their range, or within a usual step.
_MAX_RESTING_SHARE = 0.2
# See `ColumnStats.drift`. A straight line has 0.5.
_MIN_DRIFT = 0.1
_MIN_PLAIN_DRIFT = 0.25

# A coarse register shows itself by so many rises, and no fall, among so many values.
_MIN_COARSE_RISES = 2
_MIN_COARSE_VALUES = 24
# Rises that differ by no more than this share are equal.
_EQUAL_RISE_TOLERANCE = 1e-6

_SAYS_INTERVAL = words.Words("*interval* delta diff* hourly half_hour* increment* change")
_SAYS_USE = _SAYS_INTERVAL | words.Words("consum* consom* usage use *verbrauch* verbruik")


@dataclass(frozen=True, kw_only=True)
class ColumnStats:
    """What the rules know of a column: its header, and its nonzero values in time order."""

    # As in "Counter", in "Reading", and in "Consumption".
    header_names_total: bool
    header_hints_total: bool
    header_says_use: bool
    n_values: int
    n_rises: int
    n_falls: int
    first_value: float
    # The median value over the median rise. A register stands far above its steps; use does not.
    level: float
    # The share of the steps whose direction differs from that of the step before.
    turn_share: float
    rises_are_equal: bool
    has_negatives: bool
    # As generation does each night: it comes close to zero, and does not cross it.
    rests_on_zero: bool
    # `turn_share` times the usual change from step to step, over the usual step. A register's steps
    # are the load, and so resemble their neighbours. Those of use are noise.
    roughness: float
    # How far both extremes of the second half lie beyond the first's, as a share of the range.
    drift: float

    @property
    def is_constant(self) -> bool:
        return self.n_values > 1 and not self.n_rises and not self.n_falls

    @property
    def falls_often(self) -> bool:
        return self.n_falls > max(1, self.n_rises / _MIN_RISES_PER_FALL)

    @property
    def is_idle_register(self) -> bool:
        is_hinted = self.header_hints_total and not self.header_says_use
        min_value = _MIN_IDLE_VALUE_IF_HINTED if is_hinted else _MIN_IDLE_VALUE
        return self.is_constant and self.first_value >= min_value

    @property
    def is_net_register(self) -> bool:
        return (
            self.level > _MIN_NET_METER_LEVEL
            and self.turn_share < _MAX_NET_METER_TURN_SHARE
            and self.n_rises > _MIN_NET_METER_RISES_PER_FALL * self.n_falls
        )

    @property
    def wanders(self) -> bool:
        """It runs steadily one way for hours and then the other, several times over."""
        has_turns = self.turn_share * self.n_values >= _MIN_NET_METER_TURNS
        return self.falls_often and has_turns and self.roughness < _MAX_SMOOTH_ROUGHNESS

    @property
    def drifts(self) -> bool:
        """Use comes back to the same range each day, and a register need not."""
        return self.drift >= _MIN_DRIFT

    @property
    def is_far_from_zero(self) -> bool:
        return self.level >= MIN_HIGH_LEVEL

    @property
    def may_be_net_register(self) -> bool:
        if not self.falls_often or self.roughness >= _MAX_DOUBTFUL_ROUGHNESS:
            return False
        if self.has_negatives and self.is_far_from_zero:
            return True
        swings_below_zero = (
            self.has_negatives and not self.rests_on_zero and self.roughness < _MAX_SWING_ROUGHNESS
        )
        is_unlike_use = self.is_far_from_zero or self.drift >= _MIN_PLAIN_DRIFT or swings_below_zero
        return self.wanders and is_unlike_use and not self.header_says_use

    @property
    def is_coarse_register(self) -> bool:
        """It rests and then moves on by one. Use would fall back now and then."""
        rests = self.n_rises < self.n_values - 1
        is_long_enough = self.n_rises >= _MIN_COARSE_RISES and self.n_values >= _MIN_COARSE_VALUES
        return rests and is_long_enough and not self.n_falls

    @property
    def header_supports_total(self) -> bool:
        """A name does so alone, and a hint if the values agree with it."""
        values_agree = self.level >= _MIN_LEVEL_IF_HINTED and self.n_rises > self.n_falls
        return self.header_names_total or (self.header_hints_total and values_agree)


def summarise_column(description: str, values: Floats) -> ColumnStats:
    """`values` are nonzero and in time order, shape (n_values,)."""
    # A generator's total may be written as a negative number that keeps falling.
    steps = np.diff(values)
    if (values < 0).sum() > len(values) / 2 and (steps < 0).sum() > (steps > 0).sum():
        steps = -steps
    rises, turns = steps[steps > 0], np.diff(np.sign(steps)) != 0
    turn_share = float(turns.mean()) if len(turns) else 0.0
    return ColumnStats(
        header_names_total=words.RUNNING_TOTAL(description) and not _SAYS_INTERVAL(description),
        header_hints_total=words.MAYBE_RUNNING_TOTAL(description),
        header_says_use=_SAYS_USE(description),
        n_values=len(values),
        n_rises=len(rises),
        n_falls=int((steps < 0).sum()),
        first_value=float(values[0]) if len(values) else 0.0,
        level=float(np.median(np.abs(values)) / np.median(rises)) if len(rises) else 0.0,
        turn_share=turn_share,
        rises_are_equal=bool(len(rises) and np.ptp(rises) <= _EQUAL_RISE_TOLERANCE * rises.max()),
        has_negatives=bool((values < 0).any()),
        rests_on_zero=_rests_on_zero(values),
        roughness=_roughness(steps, turn_share),
        drift=_drift(values),
    )


def _roughness(steps: Floats, turn_share: float) -> float:
    """Infinite for values that mostly stand still, as no net register does."""
    if len(steps) < 2 or not (usual_step := np.median(np.abs(steps))):
        return np.inf
    return float(turn_share * np.median(np.abs(np.diff(steps))) / usual_step)


def _rests_on_zero(values: Floats) -> bool:
    if not len(values) or values.min() < 0 < values.max():
        return False
    usual_step = np.median(np.abs(np.diff(values))) if len(values) > 1 else 0.0
    return bool(np.abs(values).min() <= max(_MAX_RESTING_SHARE * np.ptp(values), usual_step))


def _drift(values: Floats) -> float:
    if len(values) < 2 or not (extent := np.ptp(values)):
        return 0.0
    first, second = np.array_split(values, 2)
    shifts = second.min() - first.min(), second.max() - first.max()
    return float(min(map(abs, shifts)) / extent) if shifts[0] * shifts[1] > 0 else 0.0


def sample_in_time_order(times: Ints, values: Floats) -> Floats:
    """One value for each time. Zeros are left out, as a total may drop to a false one."""
    rows = np.flatnonzero((values > 0) | (values < 0))
    if len(rows) > _MAX_SAMPLED_VALUES:
        rows = rows[len(rows) // 2 - _MAX_SAMPLED_VALUES // 2 :][:_MAX_SAMPLED_VALUES]
    rows = rows[np.argsort(times[rows], kind="stable")]
    return values[rows[run_starts(times[rows])]]
