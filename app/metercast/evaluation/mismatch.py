"""Signs that a forecast's file was misread, or is not of this meter, before it takes the blame."""

import numpy as np

from metercast.domain.wording import count, number
from metercast.numerics.types import Floats

_MIN_COMPARED_HOURS = 48
# The file's actuals may differ from the readings by rounding, and by more in a few hours.
_ROUNDING_SHARE, _ROUNDING_AMOUNT = 0.02, 0.01
_MAX_DIFFERING_SHARE = 0.05
# A forecast is a copy of the readings if it equals them in this share of the hours.
_MIN_COPIED_SHARE = 0.95
# From this factor on, the unit is in doubt. Sizes are compared after capping at the quantile.
_WRONG_SCALE_FACTOR = 3
_WINSOR_QUANTILE = 0.9
# Smallest first, which wins a tie.
_SHIFTS_HOURS = [hours for size in range(1, 13) for hours in (size, -size)]
_MIN_HOURS_FOR_SHIFT = 7 * 24
# A shift must leave less than this share of the error.
_MAX_SHIFTED_ERROR_SHARE = 0.8


@np.errstate(over="ignore", invalid="ignore")
def find_mismatches(readings: Floats, forecast: Floats, stated_actual: Floats) -> list[str]:
    """Warnings for a user. All three hold the same consecutive hours, shape (n_hours,).

    `stated_actual` is the file's own column.
    """
    actual = np.where(np.isnan(readings), stated_actual, readings)
    warnings = (
        _check_actuals(readings, stated_actual),
        _check_copy(actual, forecast)
        or _check_scale(actual, forecast)
        or _check_time_shift(actual, forecast),
    )
    return [warning for warning in warnings if warning]


def _check_actuals(readings: Floats, stated: Floats) -> str | None:
    both = np.isfinite(readings) & np.isfinite(stated)
    agrees = np.isclose(stated[both], readings[both], rtol=_ROUNDING_SHARE, atol=_ROUNDING_AMOUNT)
    n_differing = int((~agrees).sum())
    if n_differing <= _MAX_DIFFERING_SHARE * both.sum():
        return None
    return (
        f"The file's actual use differs from this meter's readings in {n_differing:,} of "
        f"{count(int(both.sum()), 'hour')}, and the readings count. Check the meter, the unit and "
        "the clock."
    )


def _check_copy(actual: Floats, forecast: Floats) -> str | None:
    both = np.isfinite(actual) & np.isfinite(forecast) & (actual != 0)
    if both.sum() < _MIN_COMPARED_HOURS:
        return None
    if np.isclose(actual[both], forecast[both]).mean() < _MIN_COPIED_SHARE:
        return None
    return "The forecast equals the readings. Check that the file holds a forecast."


def _check_scale(actual: Floats, forecast: Floats) -> str | None:
    product = actual * forecast
    same_sign = np.isfinite(product) & (product > 0)
    if same_sign.sum() < _MIN_COMPARED_HOURS:
        return None
    factor = _winsorized_size(forecast[same_sign]) / _winsorized_size(actual[same_sign])
    if 1 / _WRONG_SCALE_FACTOR < factor < _WRONG_SCALE_FACTOR:
        return None
    size = f"{number(max(factor, 1 / factor))} times too {'high' if factor > 1 else 'low'}"
    return f"The forecast is typically {size}. Check its unit, and that it is for this meter."


def _winsorized_size(values: Floats) -> float:
    sizes = np.abs(values)
    return float(sizes.clip(max=np.quantile(sizes, _WINSOR_QUANTILE)).mean())


def _check_time_shift(actual: Floats, forecast: Floats) -> str | None:
    both = np.isfinite(actual) & np.isfinite(forecast)
    if both.sum() < _MIN_HOURS_FOR_SHIFT:
        return None
    # So that a few wild values cannot hide it.
    forecast = forecast.clip(actual[both].min(), actual[both].max())
    errors = np.abs([np.roll(forecast, hours) - actual for hours in (0, *_SHIFTS_HOURS)])
    n_hours = np.isfinite(errors).sum(axis=1)
    keeps_most_hours = 2 * n_hours > n_hours[0]
    mae = np.where(keeps_most_hours, np.nansum(errors, axis=1) / n_hours, np.inf)
    unshifted_mae, shifted_mae = mae[0], mae[1:]
    if shifted_mae.min() >= _MAX_SHIFTED_ERROR_SHARE * unshifted_mae:
        return None
    hours = _SHIFTS_HOURS[shifted_mae.argmin()]
    return (
        f"The forecast would fit far better {count(abs(hours), 'hour')} "
        f"{'later' if hours > 0 else 'earlier'}. Check the file's clock, and whether its times "
        "mark the start or the end of an hour."
    )
