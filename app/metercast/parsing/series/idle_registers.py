"""A register that hardly moves proves nothing by itself, but the columns beside it may."""

from dataclasses import replace

import numpy as np

from metercast.numerics.types import Floats, Ints
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.columns.resolve_units import ChannelWithUnit
from metercast.parsing.series.column_stats import (
    ColumnStats,
    sample_in_time_order,
    summarise_column,
)
from metercast.parsing.series.detect_running_totals import ValuesVerdict, first_matching_rule

# About so many values show whether a column is worth a closer look.
_N_SCREENED_VALUES = 200
# A column hardly moves if at most this share of its steps are a change.
_MAX_MOVING_SHARE = 0.5
# Once it has left zero, a register is zero again in at most this share of its reads.
_MAX_FALSE_ZERO_SHARE = 0.1


def mark_idle_registers(channels: list[ChannelWithUnit], wall: Ints) -> list[ChannelWithUnit]:
    """Set `is_idle_beside_totals`. `wall` has the time of each row, shape (n_rows,)."""
    amounts = [channel for channel, measure in channels if not measure.is_rate]
    if len(amounts) < 2 or not (idle := [c for c in amounts if _hardly_moves(c.values)]):
        return channels
    stats = {
        c: summarise_column(c.description, sample_in_time_order(wall[c.rows], c.values))
        for c in amounts
    }
    verdicts = {channel: first_matching_rule(each).verdict for channel, each in stats.items()}
    totals = [stats[c] for c in amounts if verdicts[c] is ValuesVerdict.PROVEN_TOTAL]
    has_use = ValuesVerdict.PROVEN_USE in verdicts.values()

    def is_register(channel: DataChannel) -> bool:
        # Beside both kinds, it is one only if it looks like one.
        is_open = verdicts[channel] is ValuesVerdict.ASK or not has_use
        return channel in idle and is_open and _is_like(stats[channel], totals)

    return [
        ChannelWithUnit(replace(c, is_idle_beside_totals=True) if is_register(c) else c, measure)
        for c, measure in channels
    ]


def _hardly_moves(values: Floats) -> bool:
    screened = values[:: len(values) // _N_SCREENED_VALUES + 1]
    screened = np.trim_zeros(screened[~np.isnan(screened)])
    if len(screened) < 2 or (screened == 0).mean() > _MAX_FALSE_ZERO_SHARE:
        return False
    # Use that runs once, at a steady rate, is zero at both ends.
    known = values[~np.isnan(values)]
    has_zero_ends = known[0] == known[-1] == 0
    return not has_zero_ends and bool((np.diff(screened) != 0).mean() <= _MAX_MOVING_SHARE)


def _is_like(stats: ColumnStats, totals: list[ColumnStats]) -> bool:
    """It never falls, and is called use only if one of the `totals` is called so too."""
    is_called_alike = any(total.header_says_use or not stats.header_says_use for total in totals)
    return is_called_alike and not stats.n_falls
