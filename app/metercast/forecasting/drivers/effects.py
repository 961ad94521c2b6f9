"""What was learnt about the drivers, and the history that a model sees with them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import History
from metercast.forecasting.drivers.regression import TERMS_PER_DRIVER, driver_terms
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# The share of a driver's variation that the others must explain to stand in for it.
STANDS_IN_FROM = 0.8
RECENT_DAYS, FEWEST_RECENT_DAYS = 28, 7
# As a share of the range seen in training.
FAR_OUTSIDE = 0.25


def place_drivers(drivers: pd.DataFrame | None, grid: DayGrid) -> dict[str, Floats]:
    if drivers is None or drivers.empty:
        return {}
    hours = pd.DatetimeIndex(drivers.index)
    return {
        str(name): grid.placed(hours, column.to_numpy(float, na_value=np.nan))
        for name, column in drivers.items()
    }


def has_recent_days(load: Floats, origin: int) -> bool:
    """Whether the last weeks have enough days with both readings and drivers to start from."""
    hours = np.isfinite(load[max(origin - RECENT_DAYS, 0) : origin]).sum()
    return bool(hours >= 20 * FEWEST_RECENT_DAYS)


@dataclass(frozen=True, eq=False)
class DriverEffects:
    """`slopes` is hours by terms. The other arrays run over the drivers, in the order of `names`.

    A model either forecasts the use at average drivers, to which their effect is then added, or
    takes them `as_inputs` of its own.
    """

    names: tuple[str, ...]
    as_inputs: bool
    slopes: Floats
    mean: Floats
    covariance: Floats
    lowest: Floats
    highest: Floats

    @classmethod
    def of(
        cls, drivers: Mapping[str, Floats], read: Bools, slopes: Floats, as_inputs: bool
    ) -> Self:
        seen = np.stack(list(drivers.values()), axis=-1)[read]
        seen = seen[np.isfinite(seen).all(axis=1)].T
        spread = (
            seen.mean(axis=1),
            np.atleast_2d(np.cov(seen)),
            seen.min(axis=1),
            seen.max(axis=1),
        )
        return cls(tuple(drivers), as_inputs, slopes, *spread)

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        numbers = {name: np.array(v, float) for name, v in state["numbers"].items()}
        return cls(tuple(state["names"]), state["as_inputs"], **numbers)

    def to_json(self) -> dict[str, Any]:
        numbers = {k: v.tolist() for k, v in asdict(self).items() if isinstance(v, np.ndarray)}
        return {"names": self.names, "as_inputs": self.as_inputs, "numbers": numbers}

    def view(self, history: History, placed: Mapping[str, Floats]) -> "DriverView":
        grid, nothing = history.grid, np.full(history.load.shape, np.nan)
        given = np.stack([placed.get(name, nothing) for name in self.names], axis=-1)
        centred = list(np.moveaxis(self._completed(given - self.mean), -1, 0))
        own_terms = driver_terms(centred)
        effect = np.einsum("dhi,hi->dh", own_terms, self.slopes)
        if self.as_inputs:
            effect *= 0
            # Each is turned so that more of it means more use, which the model can then insist on.
            rises = self.slopes.sum(axis=0).reshape(-1, TERMS_PER_DRIVER).sum(axis=1) >= 0
            turned = zip(self.names, map(arrays.filled, centred), rises, strict=True)
            grid = replace(grid, drivers={name: v if up else -v for name, v, up in turned})
        seen = History(replace(grid, load=grid.load - effect, metered=grid.load))
        return DriverView(self, seen, given, own_terms, effect)

    def _completed(self, centred: Floats) -> Floats:
        """A missing driver is estimated from the others, where it follows them closely."""
        flat = centred.reshape(-1, len(self.names)).copy()
        present = np.isfinite(flat)
        partial = present.any(axis=1) & ~present.all(axis=1)
        for known in np.unique(present[partial], axis=0):
            across = self.covariance[np.ix_(known, ~known)]
            mix = np.linalg.pinv(self.covariance[np.ix_(known, known)]) @ across
            explained = (mix * across).sum(axis=0)
            if (explained >= STANDS_IN_FROM * np.diag(self.covariance)[~known]).all():
                rows = (present == known).all(axis=1)
                flat[np.ix_(rows, ~known)] = flat[np.ix_(rows, known)] @ mix
        return flat.reshape(centred.shape)


@dataclass(frozen=True, eq=False)
class DriverView:
    """Days by hours. `effect` is what `history` has had taken out, and NaN without drivers."""

    effects: DriverEffects
    history: History
    given: Floats
    terms: Floats
    effect: Floats

    def planned(self, request: Horizon) -> Bools:
        """The hours of a forecast that can be made with the drivers."""
        can_start = has_recent_days(self.history.load, request.origin)
        planned: Bools = np.isfinite(self.effect.flat[request.slots]) & can_start
        return planned

    def notes(self, request: Horizon) -> list[str]:
        effects, planned = self.effects, self.planned(request)
        given = self.given.reshape(-1, len(effects.names))[request.slots]
        missing = np.isnan(given)
        if not planned.any() and np.isfinite(self.effect.flat[request.slots]).any():
            return [
                f"The last weeks of readings lack values of {self._named(missing | True)}, so "
                "the forecast does without the planned ones. Add the past values too."
            ]
        notes = []
        if not planned.all():
            hours = f"{(~planned).sum()} of these {len(planned)}" if planned.any() else "these"
            notes.append(
                f"Planned values of {self._named(missing[~planned])} are missing for {hours} "
                "hours, which are forecast from the readings, calendar and weather alone."
            )
        if missing[planned].any():
            notes.append(
                f"Missing planned values of {self._named(missing[planned])} were estimated from "
                "the other planned values."
            )
        margin = FAR_OUTSIDE * (effects.highest - effects.lowest)
        beyond = arrays.filled(np.maximum(given - effects.highest, effects.lowest - given))
        if (far := (beyond > margin)[planned]).any():
            notes.append(
                f"Planned values of {self._named(far)} lie far outside those that the model has "
                "learnt from, so the forecast is less sure than its range shows. Check them."
            )
        return notes

    def _named(self, flags: Bools) -> str:
        flagged = zip(self.effects.names, np.asarray(flags.any(axis=0)), strict=True)
        return " and ".join(f"“{name}”" for name, is_meant in flagged if is_meant)
