"""Repair a running total: false reads, rollovers, resets and meter swaps.

`times` and `reads` have shape (n_reads,). A step leads from one read to the next, and arrays about
steps, such as `gaps` and `use`, have shape (n_reads - 1,). What is plausible is measured against
`high_rate`, a use per second that few steps exceed.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import HOUR, MINUTE, last_true_position
from metercast.parsing.series.raw_series import RawSeries

# `high_rate` is this quantile of the rising steps' rates, or infinite if there are fewer than this.
_HIGH_RATE_QUANTILE = 0.9
_MIN_RISES_FOR_RATE = 3

# The fastest that a register is believed to move, in multiples of `high_rate`:
_MAX_ROLLOVER_RATE = 5  # through a rollover
_MAX_GENTLE_FALL_RATE = 10  # backwards, in the falls that show a net meter
_MAX_NET_FALL_RATE = 20  # backwards, once it is known for a net meter
_MAX_RATE_FROM_ZERO = 20  # up from a true zero
_MAX_RATE_THROUGH_ZERO = 2  # to and from a zero that a net meter passes
_MAX_RATE = 100  # in any lone step

# A net meter has so many gentle falls that directly follow another.
_MIN_CONSECUTIVE_FALLS = 3

# A dip may last for so many reads, and a spike for one fewer than so many.
_MAX_DIP_READS = 2_000
_SPIKE_LOOK_BACK = 13
# The jump out of a dip, or into a spike, is at least this share of the fall.
_MIN_JUMP_SHARE = 0.5
# The read before a spike lies at most so many times the fall below the read after it.
_MAX_RISE_UNDER_SPIKE = 3
# A spike is slight if the total rose under it by more than the fall divided by this.
_SLIGHT_SPIKE_RATIO = 10

# Besides a power of ten, a register may roll over at these.
_BINARY_CAPACITIES = (2.0**16, 2.0**32)
# It takes at least so many steps to go round; more, where `high_rate` is unknown.
_MIN_STEPS_PER_ROUND = 10
_MIN_STEPS_PER_ROUND_WITHOUT_RATE = 100
# Rollovers are believed if the other falls are at most so many, or this share of their number.
_MAX_OTHER_FALLS = 2
_MAX_OTHER_FALLS_PER_ROLLOVER = 0.5

# A leap is more than this many times as fast as the steps beside it.
_MIN_LEAP_RATIO = 20
# Beyond so many leaps, and one more for so many steps, they are the way in which the meter is used.
_MAX_LEAPS = 3
_STEPS_PER_EXTRA_LEAP = 2_000
# Until `high_rate` is known, a step of more kWh or m3 an hour than this needs another like it.
_MAX_LONE_HOURLY_USE = 10_000


@dataclass(frozen=True, eq=False)
class RepairedTotal:
    """The true reads of a running total, and the steps between them."""

    times: Ints
    reads: Floats
    # 0 in a break or a swap.
    use: Floats
    # The steps whose use is unknown: a reset, a leap, or a swap with time between the two meters.
    is_break: Bools
    is_swap: Bools
    is_rollover: Bools
    false_read_times: Ints

    @cached_property
    def cumulative_use(self) -> Floats:
        """The known use from the first read to each. Shape (n_reads,)."""
        return np.concatenate([[0.0], np.cumsum(self.use)])

    def continuous_reads(self) -> Floats:
        """The reads, counting on through each rollover or swap whose use is known."""
        steps = np.where(self.is_break, np.diff(self.reads), self.use)
        return np.cumsum(np.append(self.reads[:1], steps))


def repair_running_total(raw: RawSeries) -> RepairedTotal:
    raw = raw.dropna()
    sign = _direction(raw.values)
    reads = sign * raw.values
    high_rate = _high_rate(raw.times, reads)
    is_net_meter = _is_net_meter(raw.times, reads, high_rate)
    if is_net_meter:
        high_rate = max(high_rate, _high_export_rate(raw.times, reads))
    if is_net_meter or _is_signed(reads):
        is_true = ~_false_zeros_of_net_meter(raw.times, reads, high_rate)
    else:
        is_true = ~_false_zeros(raw.times, reads, high_rate)
    if is_net_meter:
        is_true[is_true] = ~_excursions(raw.times[is_true], reads[is_true], high_rate)
    else:
        is_true[is_true] = ~_dips_and_spikes(reads[is_true])
    false_read_times = raw.times[~is_true]
    if len(false_read_times):
        raw, reads = raw.take(is_true), reads[is_true]

    use, gaps = np.diff(reads), np.diff(raw.times)
    is_swap = gaps == 0
    if raw.serials is not None:
        is_swap |= np.diff(raw.serials) != 0
    is_fall = (use < 0) & ~is_swap
    if is_net_meter:
        is_fall &= -use > _MAX_NET_FALL_RATE * high_rate * np.maximum(gaps, 1)
    rollover_use = _rollover_use(reads, gaps, is_fall, high_rate)
    is_rollover = ~np.isnan(rollover_use)
    use = np.where(is_rollover, rollover_use, use)
    is_break = (is_fall & ~is_rollover) | (is_swap & (gaps > 0)) | _leaps(use, gaps, high_rate)
    if not np.isfinite(high_rate):
        is_break |= _unproven_leaps(use * raw.measure.factor * ~is_break, gaps)
    use[is_break | is_swap] = 0
    return RepairedTotal(
        raw.times, raw.values, sign * use, is_break, is_swap, is_rollover, false_read_times
    )


def runs_backwards(times: Ints, reads: Floats) -> bool:
    """Whether these reads alone show a net meter."""
    reads = _direction(reads) * reads
    return _is_net_meter(times, reads, _high_rate(times, reads))


def _direction(reads: Floats) -> int:
    """-1 for a generator's total that is written as a negative number, which keeps falling."""
    if (reads > 0).any():
        return 1
    steps = np.diff(reads[reads != 0])
    return 1 if (steps > 0).sum() > (steps < 0).sum() else -1


def _is_signed(reads: Floats) -> bool:
    """Whether the register goes below zero, which a lone false read does not show."""
    is_negative = reads < 0
    return bool((is_negative[1:] & is_negative[:-1] & (reads[1:] != reads[:-1])).any())


def _high_rate(times: Ints, reads: Floats) -> float:
    is_nonzero = reads != 0
    rates = np.diff(reads[is_nonzero]) / np.maximum(np.diff(times[is_nonzero]), 1)
    rates = rates[rates > 0]
    return _high_quantile(rates) if len(rates) >= _MIN_RISES_FOR_RATE else np.inf


def _high_quantile(rates: Floats) -> float:
    """`np.quantile` by its method "lower", at a fraction of its cost."""
    rank = int(_HIGH_RATE_QUANTILE * (len(rates) - 1))
    return float(np.partition(rates, rank)[rank])


def _is_net_meter(times: Ints, reads: Floats, high_rate: float) -> bool:
    """A net meter runs backwards, gently and for several reads on end, while it exports."""
    steps = np.diff(reads)
    if not (steps < 0).any():
        return False
    max_fall = _MAX_GENTLE_FALL_RATE * high_rate * np.maximum(np.diff(times), 1)
    falls_gently = (steps < 0) & (-steps <= max_fall)
    # No other register goes gently below zero, so one such fall is enough.
    if np.isfinite(high_rate) and _is_signed(reads) and (falls_gently & (reads[1:] < 0)).any():
        return True
    return int((falls_gently[1:] & falls_gently[:-1]).sum()) >= _MIN_CONSECUTIVE_FALLS


def _high_export_rate(times: Ints, reads: Floats) -> float:
    """A net meter may export far more than it uses. Only falls that follow another count."""
    rates = -np.diff(reads) / np.maximum(np.diff(times), 1)
    sustained = np.minimum(rates[1:], rates[:-1])
    sustained = sustained[sustained > 0]
    return _high_quantile(sustained) if len(sustained) >= _MIN_CONSECUTIVE_FALLS else 0.0


def _false_zeros(times: Ints, reads: Floats, high_rate: float) -> Bools:
    """A zero is true only if the total then climbs from it at a likely pace."""
    is_zero = reads == 0
    if is_zero.all() or not is_zero.any():
        return np.zeros(len(reads), dtype=bool)
    # The nearest nonzero reads before and after each.
    earlier = last_true_position(~is_zero)
    later = len(reads) - 1 - last_true_position(~is_zero[::-1])[::-1]
    is_trailing = later == len(reads)
    later = np.minimum(later, len(reads) - 1)
    resumes_old_level = (earlier >= 0) & (reads[later] >= reads[earlier])
    climb_seconds = np.maximum(times[later] - times[later - 1], MINUTE)
    climbs_too_fast = reads[later] > _MAX_RATE_FROM_ZERO * high_rate * climb_seconds
    return np.asarray(is_zero & (resumes_old_level | climbs_too_fast | is_trailing))


def _false_zeros_of_net_meter(times: Ints, reads: Floats, high_rate: float) -> Bools:
    """Its zero is true if the total passes it at a likely pace, or starts afresh from it."""
    is_zero = reads == 0
    if is_zero.all() or not is_zero.any():
        return np.zeros(len(reads), dtype=bool)
    earlier = last_true_position(~is_zero)
    later = len(reads) - 1 - last_true_position(~is_zero[::-1])[::-1]
    # A zero at either end of the reads has itself for a neighbour there.
    position = np.arange(len(reads))
    earlier = np.where(earlier < 0, position, earlier)
    later = np.where(later == len(reads), position, later)
    before, after = reads[earlier], reads[later]
    # For each read, how far the total is likely to move in the step to it, and in that from it.
    reach = high_rate * np.maximum(np.diff(times), MINUTE)
    reach_in, reach_out = np.append(reach[:1], reach), np.append(reach, reach[-1:])
    is_passed = (np.abs(before) <= _MAX_RATE_THROUGH_ZERO * reach_out[earlier]) & (
        np.abs(after) <= _MAX_RATE_THROUGH_ZERO * reach_in[later]
    )
    starts_afresh = (
        (after != 0)
        & (np.abs(after) <= np.abs(after - before))
        & (np.abs(after) <= _MAX_RATE_FROM_ZERO * reach_in[later])
    )
    return np.asarray(is_zero & ~is_passed & ~starts_afresh)


def _excursions(times: Ints, reads: Floats, high_rate: float) -> Bools:
    """A net meter's reads between a jump that is too fast to be use and the jump back."""
    steps = np.diff(reads)
    max_steps = _MAX_NET_FALL_RATE * high_rate * np.maximum(np.diff(times), MINUTE)
    is_false = np.zeros(len(reads), dtype=bool)
    for away, back in pairwise(np.flatnonzero(np.abs(steps) > max_steps)):
        left_over = abs(reads[back + 1] - reads[away])
        returns = left_over < _MIN_JUMP_SHARE * min(abs(steps[away]), abs(steps[back]))
        if returns and back - away <= _MAX_DIP_READS and not is_false[away]:
            is_false[away + 1 : back + 1] = True
    return is_false


def _dips_and_spikes(reads: Floats) -> Bools:
    """Reads that leave the total's course and then jump back to it.

    Each fall may be the start of a dip or the end of a spike.
    """
    is_false = np.zeros(len(reads), dtype=bool)
    for low in np.flatnonzero(np.diff(reads) < 0) + 1:
        if is_false[low]:
            continue
        high, fall = reads[low - 1], reads[low - 1] - reads[low]
        ahead = reads[low : low + _MAX_DIP_READS]
        dip_size = int((ahead >= high).argmax())
        if dip_size and ahead[dip_size] - ahead[dip_size - 1] >= fall * _MIN_JUMP_SHARE:
            is_false[low : low + dip_size] = True

        behind = reads[max(low - _SPIKE_LOOK_BACK, 0) : low][::-1]
        on_course = (behind <= reads[low]) & (behind >= reads[low] - _MAX_RISE_UNDER_SPIKE * fall)
        spike_size = int(on_course.argmax())
        jumped_up = behind[spike_size - 1] - behind[spike_size] >= fall * _MIN_JUMP_SHARE
        if spike_size and jumped_up and not is_false[low - spike_size - 1]:
            is_false[low - spike_size : low] = True
            # The spike explains the fall. The dip stays false only if it is as good a reason.
            is_slight = reads[low] - behind[spike_size] > fall / _SLIGHT_SPIKE_RATIO
            is_false[low : low + dip_size] &= is_slight or dip_size <= spike_size
    return is_false


def _rollover_use(reads: Floats, gaps: Ints, is_fall: Bools, high_rate: float) -> Floats:
    """The use in each step in which the register passed its highest number; NaN in the others."""
    rollover_use = np.full(len(gaps), np.nan)
    if not is_fall.any():
        return rollover_use
    steps = np.flatnonzero(is_fall & (reads[:-1] > 0) & (reads[1:] >= 0))
    before, after = reads[steps], reads[steps + 1]
    max_use = _MAX_ROLLOVER_RATE * high_rate * np.maximum(gaps[steps], MINUTE)
    has_rate = np.isfinite(high_rate)
    min_steps_per_round = _MIN_STEPS_PER_ROUND if has_rate else _MIN_STEPS_PER_ROUND_WITHOUT_RATE
    next_power_of_ten = 10 ** np.ceil(np.log10(before + 1e-9))
    for capacity in (next_power_of_ten, *_BINARY_CAPACITIES):
        use = capacity - before + after
        fits = (before < capacity) & (use <= np.minimum(max_use, capacity / min_steps_per_round))
        rollover_use[steps[fits]] = use[fits]
    # A total that restarts each day comes near a round number now and then, by chance.
    n_rollovers = int((~np.isnan(rollover_use)).sum())
    max_other_falls = max(_MAX_OTHER_FALLS, n_rollovers * _MAX_OTHER_FALLS_PER_ROLLOVER)
    if is_fall.sum() - n_rollovers > max_other_falls:
        rollover_use[:] = np.nan
    return rollover_use


def _leaps(use: Floats, gaps: Ints, high_rate: float) -> Bools:
    """A lone step far beyond any other leads to another meter's register, and is not use."""
    if not (use > _MAX_RATE * high_rate * np.maximum(gaps, MINUTE)).any():
        return np.zeros(len(gaps), dtype=bool)
    usual_gap = max(np.median(gaps), MINUTE)
    rates = use / np.maximum(gaps, usual_gap)
    padded = np.concatenate([[0], rates, [0]])
    rate_beside = np.maximum(padded[:-2], padded[2:])
    is_leap = (rates > _MAX_RATE * high_rate) & (rates > _MIN_LEAP_RATIO * rate_beside) & (gaps > 0)
    are_rare = is_leap.sum() <= _MAX_LEAPS + len(gaps) / _STEPS_PER_EXTRA_LEAP
    return np.asarray(is_leap & are_rare)


def _unproven_leaps(amounts: Floats, gaps: Ints) -> Bools:
    """A huge step among the first few, as from a gateway that sent zeros until now."""
    rates = np.abs(amounts) / np.maximum(gaps, HOUR) * (gaps > 0)
    runner_up = np.sort(rates)[-2] if len(rates) > 1 else 0
    return np.asarray(rates > max(_MAX_LONE_HOURLY_USE / HOUR, _MAX_RATE * runner_up))
