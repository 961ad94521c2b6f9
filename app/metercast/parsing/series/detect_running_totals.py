"""Tell a running total (a cumulative register) from use per interval.

`summarise_column` reduces a column to a few statistics, and the first of `RULES` that applies to
them gives the verdict. A wrong verdict misreads a file silently, so doubt ends in a question.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import run_starts
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    choice_label,
    quoted,
)
from metercast.parsing.text import vocabulary as words

# A longer column is judged by so many values from its middle.
_MAX_SAMPLED_VALUES = 20_000

# A constant may be an idle register from this value on; sooner under a header that hints at one.
_MIN_IDLE_VALUE = 10_000
_MIN_IDLE_VALUE_IF_HINTED = 100

# Resets and false reads explain one fall, or one for so many rises. Beyond that, values fall often.
_MIN_RISES_PER_FALL = 4
# Values that fall often prove to be use once they have fallen so many times.
_MIN_FALLS_TO_PROVE_USE = 4
# Without a header in its favour, a total rises more than this many times as often as it falls.
_MIN_RISES_PER_FALL_IF_UNNAMED = 2

# Levels are in usual rises: see `ColumnStats.level`.
_MIN_LEVEL_IF_HINTED = 50
_MIN_HIGH_LEVEL = 100
_MAX_RAMP_LEVEL = 200
_MIN_NET_METER_LEVEL_IF_NAMED = 300
_MIN_NET_METER_LEVEL = 2000

# A net meter runs back for long stretches, so few steps change direction, and on balance it rises.
_MAX_NET_METER_TURN_SHARE = 0.3
_MIN_NET_METER_RISES_PER_FALL = 1.5

# So many rises prove a total.
_MIN_RISES_TO_PROVE = 20
_MIN_RISES_TO_PROVE_AT_HIGH_LEVEL = 8
_MIN_RISES_TO_PROVE_IF_NAMED = 6
# So many are too many to assume use; fewer, if nothing at all speaks for use.
_MIN_RISES_TO_ASK = 12
_MIN_RISES_TO_ASK_IF_UNOPPOSED = 5
_MIN_VALUES_TO_ASK_AT_HIGH_LEVEL = 3

# A coarse register shows itself by so many rises, and no fall, among so many values.
_MIN_COARSE_RISES = 2
_MIN_COARSE_VALUES = 24
# Rises that differ by no more than this share are equal.
_EQUAL_RISE_TOLERANCE = 1e-6

_SAYS_INTERVAL = words.Words("*interval* delta diff* hourly half_hour* increment* change")
_SAYS_USE = _SAYS_INTERVAL | words.Words("consum* consom* usage use *verbrauch* verbruik")


class ValuesVerdict(Enum):
    """A proven verdict overrides the answer remembered from an earlier file. The others yield."""

    PROVEN_TOTAL = auto()
    PROVEN_USE = auto()
    ASSUMED_TOTAL = auto()
    ASSUMED_USE = auto()
    ASK = auto()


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


class ValuesRule(NamedTuple):
    name: str
    verdict: ValuesVerdict
    applies: Callable[[ColumnStats], bool]


# The first that applies decides, so each rule may take for granted that those above it do not.
RULES = (
    # Values that never rise, or fall often.
    ValuesRule(
        "constant and high, like an idle register",
        ValuesVerdict.ASK,
        lambda s: s.is_idle_register and not s.header_names_total,
    ),
    ValuesRule(
        "named a total, and idle but for a reset",
        ValuesVerdict.ASSUMED_TOTAL,
        lambda s: s.header_names_total and not s.n_rises and not s.falls_often,
    ),
    ValuesRule(
        "named a total, and runs both ways at a high level",
        ValuesVerdict.ASSUMED_TOTAL,
        lambda s: (
            s.header_names_total and s.falls_often and s.level > _MIN_NET_METER_LEVEL_IF_NAMED
        ),
    ),
    ValuesRule(
        "runs smoothly both ways, like a net meter",
        ValuesVerdict.ASSUMED_TOTAL,
        lambda s: s.falls_often and s.is_net_register,
    ),
    ValuesRule(
        "falls often",
        ValuesVerdict.PROVEN_USE,
        lambda s: s.falls_often and s.n_falls >= _MIN_FALLS_TO_PROVE_USE,
    ),
    ValuesRule(
        "never rises, or falls often in few values",
        ValuesVerdict.ASSUMED_USE,
        lambda s: s.falls_often or not s.n_rises,
    ),
    # Values that rise and seldom fall, under a header that speaks for a total.
    ValuesRule(
        "header and several rises agree",
        ValuesVerdict.PROVEN_TOTAL,
        lambda s: s.header_supports_total and s.n_rises >= _MIN_RISES_TO_PROVE_IF_NAMED,
    ),
    ValuesRule(
        "header and a few rises agree",
        ValuesVerdict.ASSUMED_TOTAL,
        lambda s: s.header_supports_total,
    ),
    # The same under any other header.
    ValuesRule(
        "a low ramp of equal steps",
        ValuesVerdict.ASSUMED_USE,
        lambda s: s.rises_are_equal and s.level < _MAX_RAMP_LEVEL and not s.is_coarse_register,
    ),
    ValuesRule(
        "rises little more often than it falls",
        ValuesVerdict.ASSUMED_USE,
        lambda s: s.n_rises <= _MIN_RISES_PER_FALL_IF_UNNAMED * s.n_falls,
    ),
    ValuesRule(
        "keeps rising",
        ValuesVerdict.PROVEN_TOTAL,
        lambda s: s.n_rises >= _MIN_RISES_TO_PROVE,
    ),
    ValuesRule(
        "keeps rising at a high level",
        ValuesVerdict.PROVEN_TOTAL,
        lambda s: s.n_rises >= _MIN_RISES_TO_PROVE_AT_HIGH_LEVEL and s.level >= _MIN_HIGH_LEVEL,
    ),
    ValuesRule(
        "rests and moves on, like a coarse register",
        ValuesVerdict.ASK,
        lambda s: s.is_coarse_register,
    ),
    ValuesRule(
        "rises too often to assume use",
        ValuesVerdict.ASK,
        lambda s: s.n_rises >= _MIN_RISES_TO_ASK,
    ),
    ValuesRule(
        "rises several times, and nothing speaks for use",
        ValuesVerdict.ASK,
        lambda s: (
            s.n_rises >= _MIN_RISES_TO_ASK_IF_UNOPPOSED and not s.n_falls and not s.header_says_use
        ),
    ),
    ValuesRule(
        "never falls, at a high level",
        ValuesVerdict.ASK,
        lambda s: (
            s.level >= _MIN_HIGH_LEVEL
            and not s.n_falls
            and s.n_values >= _MIN_VALUES_TO_ASK_AT_HIGH_LEVEL
        ),
    ),
    ValuesRule("too little speaks for a total", ValuesVerdict.ASSUMED_USE, lambda _: True),
)


def is_running_total(
    channel: DataChannel, times: Ints, values: Floats, context: ReadContext
) -> bool:
    """Decide, and note why. `times` and `values` are the channel's valid rows, shape (n_rows,)."""
    stats = summarise_column(channel.description, _sample_in_time_order(times, values))
    verdict = first_matching_rule(stats).verdict
    if context.answers.values:
        choice, why = context.answers.values, AS_ANSWERED
    elif verdict is ValuesVerdict.PROVEN_TOTAL:
        choice, why = "total", "as they keep rising"
    elif verdict is ValuesVerdict.PROVEN_USE:
        choice, why = "interval", "as they rise and fall"
    elif context.remembered.values:
        choice, why = context.remembered.values, AS_REMEMBERED
    elif verdict is ValuesVerdict.ASK:
        raise ask(
            "values",
            f"The values of {quoted(channel.name)} never fall, but change too seldom to tell "
            "whether they are a running total. What are they?",
        )
    else:
        choice = "total" if verdict is ValuesVerdict.ASSUMED_TOTAL else "interval"
        why = "which is assumed"
    label = choice_label("values", choice)
    context.add_finding("Values", f"{label[0].upper()}{label[1:]}, {why}.", "values", channel.name)
    return choice == "total"


def first_matching_rule(stats: ColumnStats) -> ValuesRule:
    return next(rule for rule in RULES if rule.applies(stats))


def summarise_column(description: str, values: Floats) -> ColumnStats:
    """`values` are nonzero and in time order, shape (n_values,)."""
    # A generator's total may be written as a negative number that keeps falling.
    steps = np.diff(np.abs(values) if (values < 0).all() else values)
    rises, turns = steps[steps > 0], np.diff(np.sign(steps)) != 0
    return ColumnStats(
        header_names_total=words.RUNNING_TOTAL(description) and not _SAYS_INTERVAL(description),
        header_hints_total=words.MAYBE_RUNNING_TOTAL(description),
        header_says_use=_SAYS_USE(description),
        n_values=len(values),
        n_rises=len(rises),
        n_falls=int((steps < 0).sum()),
        first_value=float(values[0]) if len(values) else 0.0,
        level=float(np.median(np.abs(values)) / np.median(rises)) if len(rises) else 0.0,
        turn_share=float(turns.mean()) if len(turns) else 0.0,
        rises_are_equal=bool(len(rises) and np.ptp(rises) <= _EQUAL_RISE_TOLERANCE * rises.max()),
    )


def _sample_in_time_order(times: Ints, values: Floats) -> Floats:
    """One value for each time. Zeros are left out, as a total may drop to a false one."""
    rows = np.flatnonzero((values > 0) | (values < 0))
    if len(rows) > _MAX_SAMPLED_VALUES:
        rows = rows[len(rows) // 2 - _MAX_SAMPLED_VALUES // 2 :][:_MAX_SAMPLED_VALUES]
    rows = rows[np.argsort(times[rows], kind="stable")]
    return values[rows[run_starts(times[rows])]]
