"""Signs that a forecast's file was misread, or is not of this meter, before it takes the blame."""

import numpy as np

from metercast.domain.wording import count, number
from metercast.numerics.types import Floats

_FEWEST_HOURS = 48
_OTHER_SCALE = 3
_SHIFTS = [hours for size in range(1, 13) for hours in (size, -size)]
# A shift must leave less than this share of the error.
_CLEARLY_BETTER = 0.8


@np.errstate(over="ignore", invalid="ignore")
def mismatches(readings: Floats, forecast: Floats, stated_actual: Floats) -> list[str]:
    """All three hold the same consecutive hours; `stated_actual` is the file's own column."""
    actual = np.where(np.isnan(readings), stated_actual, readings)
    found = (
        _other_actuals(readings, stated_actual),
        _is_a_copy(actual, forecast) or _other_scale(actual, forecast) or _shift(actual, forecast),
    )
    return [sentence for sentence in found if sentence]


def _other_actuals(readings: Floats, stated: Floats) -> str | None:
    both = np.isfinite(readings) & np.isfinite(stated)
    differing = int((~np.isclose(stated[both], readings[both], rtol=0.02, atol=0.01)).sum())
    if differing <= 0.05 * both.sum():
        return None
    return (
        f"The file's actual use differs from this meter's readings in {differing:,} of "
        f"{count(int(both.sum()), 'hour')}, and the readings count. Check the meter, the unit and "
        "the clock."
    )


def _is_a_copy(actual: Floats, forecast: Floats) -> str | None:
    both = np.isfinite(actual) & np.isfinite(forecast) & (actual != 0)
    if both.sum() < _FEWEST_HOURS or np.isclose(actual[both], forecast[both]).mean() < 0.95:
        return None
    return "The forecast equals the readings. Check that the file holds a forecast."


def _other_scale(actual: Floats, forecast: Floats) -> str | None:
    both = np.isfinite(actual * forecast) & (actual * forecast > 0)
    if both.sum() < _FEWEST_HOURS:
        return None
    factor = _usual_size(forecast[both]) / _usual_size(actual[both])
    if 1 / _OTHER_SCALE < factor < _OTHER_SCALE:
        return None
    size = f"{number(max(factor, 1 / factor))} times too {'high' if factor > 1 else 'low'}"
    return f"The forecast is typically {size}. Check its unit, and that it is for this meter."


def _usual_size(values: Floats) -> float:
    """The mean, with a few wild values cut down to size."""
    sizes = np.abs(values)
    return float(sizes.clip(max=np.quantile(sizes, 0.9)).mean())


def _shift(actual: Floats, forecast: Floats) -> str | None:
    known = np.isfinite(actual) & np.isfinite(forecast)
    if known.sum() < 7 * 24:
        return None
    # So that a few wild values cannot hide it.
    forecast = forecast.clip(actual[known].min(), actual[known].max())
    errors = np.abs([np.roll(forecast, hours) - actual for hours in (0, *_SHIFTS)])
    counts = np.isfinite(errors).sum(axis=1)
    means = np.where(2 * counts > counts[0], np.nansum(errors, axis=1) / counts, np.inf)
    best = int(means[1:].argmin())
    if means[1 + best] >= _CLEARLY_BETTER * means[0]:
        return None
    hours = _SHIFTS[best]
    return (
        f"The forecast would fit far better {count(abs(hours), 'hour')} "
        f"{'later' if hours > 0 else 'earlier'}. Check the file's clock, and whether its times "
        "mark the start or the end of an hour."
    )
