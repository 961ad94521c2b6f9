import numpy as np
import pytest

from metercast.parsing.series.column_stats import summarise_column
from metercast.parsing.series.detect_running_totals import (
    RULES,
    ValuesVerdict,
    first_matching_rule,
)


def from_steps(first, steps):
    return np.cumsum([first, *steps])


UNEVEN = [3, 5, 4, 6]
BOTH_WAYS = [4] * 16 + [-3] * 8
BALANCED = [4] * 16 + [-8] * 8

# By the rule that decides it: a header, the values under it, and the verdict.
CASES = {
    "constant and high, like an idle register": ("kWh", [52_340] * 7, ValuesVerdict.ASK),
    "named a total, and idle but for a reset": (
        "Counter",
        [800, 800, 3, 3],
        ValuesVerdict.ASSUMED_TOTAL,
    ),
    "named a total, and runs both ways at a high level": (
        "Counter",
        from_steps(5_000, [4, -3] * 6),
        ValuesVerdict.ASSUMED_TOTAL,
    ),
    "runs smoothly both ways, like a net meter": (
        "kWh",
        from_steps(50_000, BOTH_WAYS * 2),
        ValuesVerdict.ASSUMED_TOTAL,
    ),
    "wanders far below zero, or drifts off below it": (
        "kWh",
        from_steps(-900, BALANCED * 3),
        ValuesVerdict.ASSUMED_TOTAL,
    ),
    "named a total, and wanders": (
        "Counter",
        from_steps(-21, BALANCED * 3),
        ValuesVerdict.ASSUMED_TOTAL,
    ),
    "may be a net meter's register": ("kWh", from_steps(900, BOTH_WAYS * 4), ValuesVerdict.ASK),
    "falls often": ("Counter", [5, 9] * 6, ValuesVerdict.PROVEN_USE),
    "never rises, or falls often in few values": ("kWh", [250] * 7, ValuesVerdict.ASSUMED_USE),
    "header and several rises agree": (
        "Reading",
        from_steps(500, UNEVEN * 2),
        ValuesVerdict.PROVEN_TOTAL,
    ),
    "header and a few rises agree": ("Counter", [3, 7, 9], ValuesVerdict.ASSUMED_TOTAL),
    "a low ramp of equal steps": ("kWh", range(1, 49), ValuesVerdict.ASSUMED_USE),
    "rises little more often than it falls": ("kWh", [3, 7, 9, 4], ValuesVerdict.ASSUMED_USE),
    "keeps rising": ("kWh", from_steps(1, UNEVEN * 5), ValuesVerdict.PROVEN_TOTAL),
    "keeps rising at a high level": (
        "kWh",
        from_steps(5_000, UNEVEN * 2),
        ValuesVerdict.PROVEN_TOTAL,
    ),
    "rests and moves on, like a coarse register": (
        "m3",
        np.repeat([12, 13, 14], 8),
        ValuesVerdict.ASK,
    ),
    "rises too often to assume use": ("Consumption", from_steps(1, UNEVEN * 3), ValuesVerdict.ASK),
    "rises several times, and nothing speaks for use": (
        "kWh",
        [3, 7, 9, 14, 16, 21],
        ValuesVerdict.ASK,
    ),
    "never falls, at a high level": ("kWh", [5_000, 5_001, 5_004], ValuesVerdict.ASK),
    "too little speaks for a total": (
        "Consumption",
        [3, 7, 9, 14, 16, 21],
        ValuesVerdict.ASSUMED_USE,
    ),
}


def test_every_rule_has_a_case():
    assert list(CASES) == [rule.name for rule in RULES]


@pytest.mark.parametrize("name", CASES)
def test_each_rule_decides_its_case(name):
    header, values, verdict = CASES[name]
    rule = first_matching_rule(summarise_column(header, np.array(values, float)))
    assert (rule.name, rule.verdict) == (name, verdict)


@pytest.mark.parametrize("values", [[], [5]])
def test_a_column_without_steps_is_assumed_to_be_use(values):
    rule = first_matching_rule(summarise_column("kWh", np.array(values, float)))
    assert rule.verdict is ValuesVerdict.ASSUMED_USE
