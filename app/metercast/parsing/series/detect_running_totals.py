"""Tell a running total, as on a meter's dial, from use per interval."""

import numpy as np

from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import run_starts
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, Context, ask, choice_label, quoted
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import Measure

_ENOUGH = 20_000
_LONG_ENOUGH = 24
_SAYS_INTERVAL = words.Words("*interval* delta diff* hourly half_hour* increment* change")
_SAYS_USE = _SAYS_INTERVAL | words.Words("consum* consom* usage use *verbrauch* verbruik")


def is_running_total(
    name: str, description: str, measure: Measure, times: Ints, values: Floats, context: Context
) -> bool:
    if measure.is_rate:
        return False
    verdict, guess = _judge(description, _in_time_order(times, values))
    if context.answers.values:
        choice, why = context.answers.values, AS_ANSWERED
    elif verdict:
        choice, why = (
            verdict,
            "as they keep rising" if verdict == "total" else "as they rise and fall",
        )
    elif context.remembered.values:
        choice, why = context.remembered.values, AS_REMEMBERED
    elif guess:
        choice, why = guess, "which is assumed"
    else:
        raise ask(
            "values",
            f"The values of {quoted(name)} never fall, but change too seldom to tell whether they "
            "are a running total. What are they?",
        )
    label = choice_label("values", choice)
    context.found("Values", f"{label[0].upper()}{label[1:]}, {why}.", "values", name)
    return choice == "total"


def _in_time_order(times: Ints, values: Floats) -> Floats:
    """One value for each time. Zeros are left out, as a total may drop to a false one."""
    rows = np.flatnonzero((values > 0) | (values < 0))
    if len(rows) > _ENOUGH:
        rows = rows[len(rows) // 2 - _ENOUGH // 2 :][:_ENOUGH]
    rows = rows[np.argsort(times[rows], kind="stable")]
    return values[rows[run_starts(times[rows])]]


def _judge(description: str, values: Floats) -> tuple[str | None, str | None]:
    """What the values prove and, where they prove nothing, what is safe to assume."""
    named = words.DIAL(description) and not _SAYS_INTERVAL(description)
    steps = np.diff(np.abs(values) if (values < 0).all() else values)
    rises, falls = steps[steps > 0], int((steps < 0).sum())
    if not len(rises) and not falls and not named and len(values) > 1:
        may_be_dial = words.MAYBE_DIAL(description) and not _SAYS_USE(description)
        if values[0] >= (100 if may_be_dial else 10_000):
            return None, None
    if not len(rises):
        return "interval" if falls > 3 else None, "total" if named and falls <= 1 else "interval"
    # How many steps of the usual size it takes to get to the values' level.
    level = np.median(np.abs(values)) / np.median(rises)
    if falls > max(1, len(rises) / 4):
        is_smooth = (np.diff(np.sign(steps)) != 0).mean() < 0.3
        if level > 300 and (named or (is_smooth and len(rises) > 1.5 * falls and level > 2000)):
            return None, "total"
        return "interval" if falls > 3 else None, "interval"
    is_ramp = level < 200 and np.ptp(rises) <= 1e-6 * rises.max()
    if named or (words.MAYBE_DIAL(description) and level >= 50 and len(rises) > falls):
        return "total" if len(rises) >= 6 else None, "total"
    # A coarse dial rests and then moves on by one. Use would fall back now and then.
    is_coarse = not falls and 2 <= len(rises) < len(steps) and len(values) >= _LONG_ENOUGH
    if (is_ramp and not is_coarse) or len(rises) <= 2 * falls:
        return None, "interval"
    if len(rises) >= 20 or (len(rises) >= 8 and level >= 100):
        return "total", None
    is_doubtful = is_coarse or len(rises) >= (12 if falls or _SAYS_USE(description) else 5)
    is_doubtful |= level >= 100 and not falls and len(values) > 2
    return None, None if is_doubtful else "interval"
