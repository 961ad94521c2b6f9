"""Turn the reads of a running total into complete hours."""

from dataclasses import dataclass

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import HOUR, MINUTE, latest_where
from metercast.parsing.results import Fragment
from metercast.parsing.series.raw_series import Track
from metercast.parsing.series.resample_intervals import Hours

# An hour, and the seconds by which a logger may be late.
LONGEST_STEP = HOUR + MINUTE - 1
_LOOK_AHEAD = 2_000


@dataclass(frozen=True, eq=False)
class Incidents:
    """The times of what was put right, and of what left a gap."""

    false_reads: Ints
    rollovers: Ints
    swaps: Ints
    breaks: Ints


@dataclass(frozen=True, eq=False)
class _Dial:
    """The true reads, and the use between them. A `broken` step's is unknown."""

    times: Ints
    reads: Floats
    use: Floats
    broken: Bools
    swapped: Bools
    incidents: Incidents


def hours_of_total(track: Track, offset: int) -> tuple[Hours, Incidents]:
    dial, factor = _mend(track), track.measure.factor
    unknown = dial.broken | (np.diff(dial.times) > LONGEST_STEP)
    starts, amounts, running = _hours(dial.times, dial.use, unknown, offset)
    edges = _edge_reads(dial.times, dial.reads, running, dial.broken | dial.swapped, offset)
    fragments = tuple(Fragment(time, time, read * factor) for time, read in sorted(edges.items()))
    return Hours(starts, (amounts * factor).round(6) + 0.0, fragments), dial.incidents


def mended_reads(track: Track) -> tuple[Ints, Floats]:
    """The true reads, counting on through a rollover or a swap whose use is known."""
    dial = _mend(track)
    steps = np.where(dial.broken, np.diff(dial.reads), dial.use)
    return dial.times, np.cumsum(np.append(dial.reads[:1], steps))


def _mend(track: Track) -> _Dial:
    track = track.take(~np.isnan(track.values))
    # A generator's total may be written as a negative number that keeps falling.
    sign = -1 if (track.values <= 0).all() else 1
    brisk = _brisk_rate(track.times, sign * track.values)
    is_net = _runs_both_ways(track.times, sign * track.values, brisk)
    true = ~_false_zeros(track.times, sign * track.values, brisk)
    if not is_net:
        true[true] = ~_outliers(sign * track.values[true])
    false_reads, track = track.times[~true], track.take(true)
    times, reads = track.times, sign * track.values

    use, gaps = np.diff(reads), np.diff(times)
    swapped = (gaps == 0) | (np.diff(track.serials) != 0 if track.serials is not None else False)
    fell = (use < 0) & ~swapped
    if is_net:
        fell &= -use > 20 * brisk * np.maximum(gaps, 1)
    wrapped = _wrapped(reads, gaps, fell, brisk)
    use = np.where(np.isnan(wrapped), use, wrapped)
    broken = (fell & np.isnan(wrapped)) | (swapped & (gaps > 0)) | _leaps(use, gaps, brisk)
    use[broken | swapped] = 0
    later = times[1:]
    incidents = Incidents(false_reads, later[~np.isnan(wrapped)], later[swapped], later[broken])
    return _Dial(times, track.values, sign * use, broken, swapped, incidents)


def _brisk_rate(times: Ints, reads: Floats) -> float:
    """The use a second that few steps exceed, or infinity if there are too few to tell."""
    counted = reads != 0
    rates = np.diff(reads[counted]) / np.maximum(np.diff(times[counted]), 1)
    rates = rates[rates > 0]
    return float(np.quantile(rates, 0.9, method="lower")) if len(rates) >= 3 else np.inf


def _runs_both_ways(times: Ints, reads: Floats, brisk: float) -> bool:
    """A net meter's dial turns back, gently and for several reads on end, while it exports."""
    steps = np.diff(reads)
    gentle = (steps < 0) & (-steps <= 10 * brisk * np.maximum(np.diff(times), 1))
    return int((gentle[1:] & gentle[:-1]).sum()) >= 3


def _false_zeros(times: Ints, reads: Floats, brisk: float) -> Bools:
    """A zero is true only if the dial then climbs from it at a likely pace."""
    is_zero = reads == 0
    if is_zero.all() or not is_zero.any():
        return np.zeros(len(reads), dtype=bool)
    earlier = latest_where(~is_zero)
    later = len(reads) - 1 - latest_where(~is_zero[::-1])[::-1]
    has_later = later < len(reads)
    later = np.minimum(later, len(reads) - 1)
    resumes = (earlier >= 0) & (reads[later] >= reads[earlier])
    leaps = reads[later] > 20 * brisk * np.maximum(times[later] - times[later - 1], MINUTE)
    return np.asarray(is_zero & (resumes | leaps | ~has_later))


def _outliers(reads: Floats) -> Bools:
    """Reads that dip below the dial's course, or spike above it, and then jump back."""
    false = np.zeros(len(reads), dtype=bool)
    for low in np.flatnonzero(np.diff(reads) < 0) + 1:
        high, fall = reads[low - 1], reads[low - 1] - reads[low]
        if false[low]:
            continue
        ahead = reads[low : low + _LOOK_AHEAD]
        back = int((ahead >= high).argmax())
        if back and ahead[back] - ahead[back - 1] >= fall / 2:
            false[low : low + back] = True
        behind = reads[max(low - 13, 0) : low][::-1]
        since = int(((behind <= reads[low]) & (behind >= reads[low] - 3 * fall)).argmax())
        rise = behind[since - 1] - behind[since]
        if since and rise >= fall / 2 and not false[low - since - 1]:
            is_slight = reads[low] - behind[since] > fall / 10
            false[low - since : low] = True
            false[low : low + back] &= is_slight or back <= since
    return false


def _wrapped(reads: Floats, gaps: Ints, fell: Bools, brisk: float) -> Floats:
    """The use in each step in which the dial passed its highest number; NaN in the others."""
    wrapped = np.full(len(gaps), np.nan)
    steps = np.flatnonzero(fell & (reads[:-1] > 0) & (reads[1:] >= 0))
    before, after = reads[steps], reads[steps + 1]
    for top in (10 ** np.ceil(np.log10(before + 1e-9)), 2.0**16, 2.0**32):
        use = top - before + after
        is_likely = use <= np.minimum(5 * brisk * np.maximum(gaps[steps], MINUTE), top / 10)
        fits = (before < top) & is_likely & (np.isfinite(brisk) | (use <= top / 100))
        wrapped[steps[fits]] = use[fits]
    # A total that restarts each day comes near a round number now and then, by chance.
    rollovers = int((~np.isnan(wrapped)).sum())
    return wrapped if fell.sum() - rollovers <= max(2, rollovers / 2) else wrapped * np.nan


def _leaps(use: Floats, gaps: Ints, brisk: float) -> Bools:
    """A lone step far beyond any other is another meter's dial, not use."""
    rates = use / np.maximum(gaps, max(np.median(gaps), MINUTE) if len(gaps) else 1)
    padded = np.concatenate([[0], rates, [0]])
    beside = np.maximum(padded[:-2], padded[2:])
    leaps = (rates > 100 * brisk) & (rates > 20 * beside) & (gaps > 0)
    return np.asarray(leaps & (leaps.sum() <= 3 + len(gaps) / 2_000))


def _hours(times: Ints, use: Floats, unknown: Bools, offset: int) -> tuple[Ints, Floats, Floats]:
    """The complete hours with their use, and the use up to each read."""
    running = np.concatenate([[0.0], np.cumsum(use)])
    if len(times) < 2:
        return times[:0], running[:0], running
    boundaries = np.arange(times[0] + (offset - times[0]) % HOUR, times[-1] + 1, HOUR)
    unknown_before = np.concatenate([[0], np.cumsum(unknown)])
    first = np.searchsorted(times, boundaries[:-1], "right") - 1
    last = np.searchsorted(times, boundaries[1:], "left")
    complete = unknown_before[first] == unknown_before[last]
    amounts = np.diff(np.interp(boundaries, times, running))
    return boundaries[:-1][complete], amounts[complete], running


def _edge_reads(
    times: Ints, reads: Floats, running: Floats, changed: Bools, offset: int
) -> dict[int, float]:
    """The dial at each end of a stretch of reads, and at the nearest full hour within it.

    None is kept near a change of dial, since whoever joins the reads could not see it.
    """
    if not len(times):
        return {}
    pauses = np.flatnonzero(np.diff(times) > LONGEST_STEP)
    firsts, lasts = np.append(0, pauses + 1), np.append(pauses, len(times) - 1)
    changes = times[1:][changed & (np.diff(times) <= LONGEST_STEP)]
    edges: dict[int, float] = {}
    for rows, toward in ((firsts, 1), (lasts, -1)):
        hours = times[rows] + toward * (toward * (offset - times[rows]) % HOUR)
        dial = reads[rows] + np.interp(hours, times, running) - running[rows]
        near = [np.searchsorted(changes, times[rows] + side * HOUR) for side in (-2, 2)]
        is_clear = near[0] == near[1]
        inside = is_clear & (hours >= times[firsts]) & (hours <= times[lasts])
        edges |= zip(hours[inside].tolist(), dial[inside].tolist(), strict=True)
        edges |= zip(times[rows][is_clear].tolist(), reads[rows][is_clear].tolist(), strict=True)
    return edges
