"""The drivers' fitted effect on use, and the history that a model sees once it is applied."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import RECENT_WINDOW_DAYS, History
from metercast.forecasting.drivers.regression import TERMS_PER_DRIVER, driver_terms
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# The share of a missing driver's variance that the others must explain for it to be imputed.
MIN_IMPUTATION_R2 = 0.8
# The hours of the recent window that need both a reading and drivers: seven days of 20 hours.
MIN_RECENT_DRIVER_HOURS = 7 * 20


def drivers_on_grid(drivers: pd.DataFrame | None, grid: DayGrid) -> dict[str, Floats]:
    """Each column in shape (n_days, 24)."""
    if drivers is None or drivers.empty:
        return {}
    hours = pd.DatetimeIndex(drivers.index)
    return {
        str(name): grid.lay_out(hours, column.to_numpy(float, na_value=np.nan))
        for name, column in drivers.items()
    }


def has_recent_overlap(load: Floats, origin: int) -> bool:
    """Whether the last weeks have enough hours with both readings and drivers to start from.

    `load`, shape (n_days, 24), is NaN wherever either is missing.
    """
    hours = np.isfinite(load[max(origin - RECENT_WINDOW_DAYS, 0) : origin]).sum()
    return bool(hours >= MIN_RECENT_DRIVER_HOURS)


@dataclass(frozen=True, eq=False)
class DriverEffects:
    """What training learnt about the drivers. The fields are the keys of a stored model.

    A model either forecasts the use at average drivers, to which their effect is then added, or
    takes them `as_inputs` of its own.

    `slopes` has shape (24, n_terms). The other arrays describe the drivers' values in training, in
    the order of `names`: `covariance` has shape (n_drivers, n_drivers), and the rest (n_drivers,).
    """

    names: tuple[str, ...]
    as_inputs: bool
    slopes: Floats
    mean: Floats
    covariance: Floats
    lowest: Floats
    highest: Floats

    @classmethod
    def from_training(
        cls, drivers: Mapping[str, Floats], in_training: Bools, slopes: Floats, as_inputs: bool
    ) -> Self:
        """Each driver and `in_training` have shape (n_days, 24)."""
        values = np.stack(list(drivers.values()), axis=-1)[in_training]
        values = values[np.isfinite(values).all(axis=1)].T
        return cls(
            names=tuple(drivers),
            as_inputs=as_inputs,
            slopes=slopes,
            mean=values.mean(axis=1),
            covariance=np.atleast_2d(np.cov(values)),
            lowest=values.min(axis=1),
            highest=values.max(axis=1),
        )

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        numbers = {name: np.array(values, float) for name, values in state["numbers"].items()}
        return cls(tuple(state["names"]), state["as_inputs"], **numbers)

    def to_json(self) -> dict[str, Any]:
        numbers = {k: v.tolist() for k, v in asdict(self).items() if isinstance(v, np.ndarray)}
        return {"names": self.names, "as_inputs": self.as_inputs, "numbers": numbers}

    def apply(self, history: History, drivers: Mapping[str, Floats]) -> "AppliedDrivers":
        """Take the effect of `drivers`, each of shape (n_days, 24), out of a history."""
        grid, missing = history.grid, np.full(history.load.shape, np.nan)
        given = np.stack([drivers.get(name, missing) for name in self.names], axis=-1)
        centred = list(np.moveaxis(self._impute(given - self.mean), -1, 0))
        terms = driver_terms(centred)
        effect = np.einsum("dhi,hi->dh", terms, self.slopes)
        if self.as_inputs:
            # Nothing is taken out, but hours without drivers stay NaN.
            effect *= 0
            grid = replace(grid, drivers=self._as_increasing_features(centred))
        adjusted = History(replace(grid, load=grid.load - effect, metered=grid.load))
        return AppliedDrivers(self, adjusted, given, terms, effect)

    def _as_increasing_features(self, centred: list[Floats]) -> dict[str, Floats]:
        """Each driver signed so that more of it means more use, for a monotonic constraint."""
        raises_use = self.slopes.sum(axis=0).reshape(-1, TERMS_PER_DRIVER).sum(axis=1) >= 0
        drivers = zip(self.names, map(arrays.fill_nan, centred), raises_use, strict=True)
        return {name: values if raises else -values for name, values, raises in drivers}

    def _impute(self, centred: Floats) -> Floats:
        """Regress missing drivers on the others, where they follow them closely.

        `centred` has shape (n_days, 24, n_drivers).
        """
        flat = centred.reshape(-1, len(self.names)).copy()
        present = np.isfinite(flat)
        partly_present = present.any(axis=1) & ~present.all(axis=1)
        for known in np.unique(present[partly_present], axis=0):
            cross_covariance = self.covariance[np.ix_(known, ~known)]
            # No ridge penalty here: the pseudo-inverse copes with drivers that are collinear.
            coefficients = np.linalg.pinv(self.covariance[np.ix_(known, known)]) @ cross_covariance
            explained_variance = (coefficients * cross_covariance).sum(axis=0)
            if (explained_variance >= MIN_IMPUTATION_R2 * np.diag(self.covariance)[~known]).all():
                rows = (present == known).all(axis=1)
                flat[np.ix_(rows, ~known)] = flat[np.ix_(rows, known)] @ coefficients
        return flat.reshape(centred.shape)


@dataclass(frozen=True, eq=False)
class AppliedDrivers:
    """`DriverEffects` applied to one history.

    Attributes:
        effects: What was applied.
        history: The history with `effect` taken out of its load.
        given: Shape (n_days, 24, n_drivers). The drivers before any was imputed.
        terms: Shape (n_days, 24, n_terms). The regression's terms, centred.
        effect: Shape (n_days, 24). NaN in the hours without drivers.
    """

    effects: DriverEffects
    history: History
    given: Floats
    terms: Floats
    effect: Floats

    def effect_on(self, horizon: Horizon) -> Floats:
        """Shape (n_hours,)."""
        return self.effect.flat[horizon.slots]

    def usable_hours(self, horizon: Horizon) -> Bools:
        """Whether each hour can be forecast with the drivers. Shape (n_hours,)."""
        can_start = has_recent_overlap(self.history.load, horizon.origin)
        usable: Bools = np.isfinite(self.effect_on(horizon)) & can_start
        return usable
