"""Tell a running total (a cumulative register) from use per interval.

`summarise_column` reduces a column to a few statistics, and the first of `RULES` that applies to
them gives the verdict. A wrong verdict misreads a file silently, so doubt ends in a question.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from metercast.numerics.types import Floats, Ints
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    choice_label,
    quoted,
)
from metercast.parsing.series.column_stats import (
    MIN_HIGH_LEVEL,
    ColumnStats,
    sample_in_time_order,
    summarise_column,
)

# Values that fall often prove to be use once they have fallen so many times.
_MIN_FALLS_TO_PROVE_USE = 4
# Without a header in its favour, a total rises more than this many times as often as it falls.
_MIN_RISES_PER_FALL_IF_UNNAMED = 2

# Levels are in usual rises: see `ColumnStats.level`.
_MAX_RAMP_LEVEL = 200
_MIN_NET_METER_LEVEL_IF_NAMED = 300

# So many rises prove a total.
_MIN_RISES_TO_PROVE = 20
_MIN_RISES_TO_PROVE_AT_HIGH_LEVEL = 8
_MIN_RISES_TO_PROVE_IF_NAMED = 6
# So many are too many to assume use; fewer, if nothing at all speaks for use.
_MIN_RISES_TO_ASK = 12
_MIN_RISES_TO_ASK_IF_UNOPPOSED = 5
_MIN_VALUES_TO_ASK_AT_HIGH_LEVEL = 3


class ValuesVerdict(Enum):
    """A proven verdict overrides the answer remembered from an earlier file. The others yield."""

    PROVEN_TOTAL = auto()
    PROVEN_USE = auto()
    ASSUMED_TOTAL = auto()
    ASSUMED_USE = auto()
    ASK = auto()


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
        "wanders far below zero, or drifts off below it",
        ValuesVerdict.ASSUMED_TOTAL,
        lambda s: s.wanders and s.has_negatives and (s.is_far_from_zero or s.drifts),
    ),
    ValuesRule(
        "named a total, and wanders",
        ValuesVerdict.ASSUMED_TOTAL,
        lambda s: s.header_names_total and s.wanders and (s.has_negatives or s.drifts),
    ),
    ValuesRule("may be a net meter's register", ValuesVerdict.ASK, lambda s: s.may_be_net_register),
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
        lambda s: s.n_rises >= _MIN_RISES_TO_PROVE_AT_HIGH_LEVEL and s.level >= MIN_HIGH_LEVEL,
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
            s.level >= MIN_HIGH_LEVEL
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
    stats = summarise_column(channel.description, sample_in_time_order(times, values))
    verdict = first_matching_rule(stats).verdict
    if context.answers.values:
        choice, why = context.answers.values, AS_ANSWERED
    elif verdict is ValuesVerdict.PROVEN_TOTAL:
        choice, why = "total", "as they keep rising"
    elif verdict is ValuesVerdict.PROVEN_USE:
        choice, why = "interval", "as they rise and fall"
    elif context.remembered.values:
        choice, why = context.remembered.values, AS_REMEMBERED
    elif channel.is_idle_beside_totals:
        choice, why = "total", "as the columns beside it are"
    elif verdict is ValuesVerdict.ASK:
        doubt = (
            "rise and fall so smoothly that they may be a net meter's running total"
            if stats.falls_often
            else "never fall, but change too seldom to tell whether they are a running total"
        )
        raise ask("values", f"The values of {quoted(channel.name)} {doubt}. What are they?")
    else:
        choice = "total" if verdict is ValuesVerdict.ASSUMED_TOTAL else "interval"
        why = "which is assumed"
    label = choice_label("values", choice)
    context.add_finding("Values", f"{label[0].upper()}{label[1:]}, {why}.", "values", channel.name)
    return choice == "total"


def first_matching_rule(stats: ColumnStats) -> ValuesRule:
    return next(rule for rule in RULES if rule.applies(stats))
