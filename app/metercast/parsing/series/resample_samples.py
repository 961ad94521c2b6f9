"""Hours as the mean of their samples, where a few may be missing."""

import numpy as np

from metercast.domain import wording
from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import HOUR
from metercast.parsing.context import Context, quoted
from metercast.parsing.results import Fragment
from metercast.parsing.series.raw_series import Track, local_time
from metercast.parsing.series.resample_intervals import (
    Hours,
    duration,
    infer_lengths,
    note_rows,
    too_coarse,
)

LEAST_COVERED = 0.5
# An hourly logger may run a little late.
LONGEST_GAP = HOUR * 11 // 10
_EVEN_SHARE = 0.75
# A pause this many times the logger's longer ones is an outage, and no sample lasts through it.
_OUTAGE = 3


def hours_of_samples(track: Track, context: Context) -> Hours:
    """Each sample counts for as long as it lasts. Negative and empty ones are dropped."""
    lengths, is_even = _lengths(track, context)
    starts = track.times - lengths * track.marks_end
    note_rows(track, track.values < 0, "below zero", context)
    kept = (track.values >= 0) & (lengths > 0) & (lengths <= LONGEST_GAP)
    seconds = lengths * kept
    amounts = np.where(kept, track.values, 0) * track.measure.factor
    amounts *= seconds / HOUR if track.measure.is_rate else 1

    first, end = int(starts.min()), int((starts + lengths).max())
    edges = np.arange(first - (first - context.hour_offset) % HOUR, end + HOUR, HOUR)
    covered, sums = (_by_hour(edges, starts, lengths, part) for part in (seconds, amounts))
    spans = np.diff(edges.clip(first, end))
    enough = covered >= LEAST_COVERED * (spans if is_even else HOUR)
    # The file before or after this one has the rest of an hour at either end.
    is_cut = (spans < HOUR) & is_even
    values = sums / np.maximum(covered, 1) * np.where(is_cut, spans, HOUR)
    if (thin := ~enough & (covered > 0)).any():
        context.skip(
            f"{quoted(track.name)}: {wording.count(int(thin.sum()), 'hour')} with too few samples, "
            f"the first at {local_time(edges[thin.argmax()], context)}."
        )
    fragments = tuple(
        Fragment(max(int(edges[at]), first), min(int(edges[at + 1]), end), float(values[at]))
        for at in np.flatnonzero(enough & is_cut)
    )
    whole = enough & ~is_cut
    return Hours(edges[:-1][whole], values[whole].round(9), fragments)


def _by_hour(edges: Ints, starts: Ints, lengths: Ints, amounts: Floats | Ints) -> Floats:
    """Each amount is shared among the hours that its interval touches, in proportion."""
    totals = np.zeros(len(edges) + 2)
    hour = (starts - edges[0]) // HOUR
    for later in range(3):
        opens = edges[0] + (hour + later) * HOUR
        within = np.minimum(starts + lengths, opens + HOUR) - np.maximum(starts, opens)
        shares = amounts * within.clip(min=0) / np.maximum(lengths, 1)
        totals += np.bincount(hour + later, shares, len(totals))
    return totals[: len(edges) - 1]


def _lengths(track: Track, context: Context) -> tuple[Ints, bool]:
    """How long each sample lasts, and whether they come at a steady step that fits the hours."""
    times = -track.times[::-1] if track.marks_end else track.times
    gaps = np.diff(times)
    order = slice(None, None, -1 if track.marks_end else 1)
    usual = gaps if track.lengths is None else track.lengths
    if not len(usual) or not 0 < np.median(usual) <= LONGEST_GAP:
        raise UnreadableFileError(too_coarse(track))
    step = int(np.median(usual))
    lengths = infer_lengths(times) if track.lengths is None else track.lengths[order]
    is_even = not len(gaps) or bool((gaps == lengths[:-1]).mean() >= _EVEN_SHARE)
    if track.lengths is None and not is_even:
        reach = min(_OUTAGE * np.quantile(gaps, 0.95, method="lower"), LONGEST_GAP)
        lengths = np.append(np.where(gaps > reach, step, gaps), step)
    lengths = np.append(np.minimum(lengths[:-1], gaps), lengths[-1])[order]
    is_even = is_even and HOUR % step == 0 and (track.times[0] - context.hour_offset) % step == 0
    text = f"{duration(step)}." if is_even else "Samples, each held until the next."
    context.found("Step", text, series=track.name)
    return lengths, bool(is_even)
