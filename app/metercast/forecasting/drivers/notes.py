"""The sentences that tell a facility manager which planned values were missing or odd."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.drivers.effects import AppliedDrivers
from metercast.numerics import arrays
from metercast.numerics.types import Bools

# A planned value gets a note if it lies beyond the range seen in training by this share of it.
EXTRAPOLATION_MARGIN = 0.25


def driver_notes(drivers: AppliedDrivers, horizon: Horizon) -> list[str]:
    effects, usable = drivers.effects, drivers.usable_hours(horizon)
    has_planned_values = np.isfinite(drivers.effect_on(horizon)).any()
    if has_planned_values and not usable.any():
        return [
            f"The last weeks of readings lack values of {_quote(effects.names)}, so "
            "the forecast does without the planned ones. Add the past values too."
        ]

    def flagged_names(flags: Bools) -> str:
        """The drivers with a flag in any hour, from shape (n_hours, n_drivers)."""
        return _quote(compress(effects.names, np.asarray(flags.any(axis=0))))

    planned = drivers.given.reshape(-1, len(effects.names))[horizon.slots]
    missing = np.isnan(planned)
    notes = []
    if not usable.all():
        hours = f"{(~usable).sum()} of these {len(usable)}" if usable.any() else "these"
        notes.append(
            f"Planned values of {flagged_names(missing[~usable])} are missing for {hours} "
            "hours, which are forecast from the readings, calendar and weather alone."
        )
    if missing[usable].any():
        notes.append(
            f"Missing planned values of {flagged_names(missing[usable])} were estimated from "
            "the other planned values."
        )
    margin = EXTRAPOLATION_MARGIN * (effects.highest - effects.lowest)
    beyond_range = arrays.fill_nan(np.maximum(planned - effects.highest, effects.lowest - planned))
    if (extrapolated := (beyond_range > margin)[usable]).any():
        notes.append(
            f"Planned values of {flagged_names(extrapolated)} lie far outside those that the model "
            "has learnt from, so the forecast is less sure than its range shows. Check them."
        )
    return notes


def _quote(names: Iterable[str]) -> str:
    return " and ".join(f"“{name}”" for name in names)
