"""Awada's ARIMA: differenced if a Dickey-Fuller test says so, and its order chosen by AIC."""

from contextlib import suppress
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import adfuller

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.quiet import without_warnings
from metercast.forecasting.models.reference.recursive import in_one_go
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.numerics.types import Floats, Ints

ORDERS = ((1, 0), (1, 1), (2, 1), (2, 2), (3, 3))
MOST_STEPS = 30
DAYS_FILTERED = 7


class Arima(Reference):
    name = "arima"
    training_days = 42
    folds = 2

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        series = scaled.load[days].ravel()
        level = float(series.mean())
        best = {"order": [0, 1, 0], "parameters": [], "level": level}
        if not series.std():
            return best
        lowest = np.inf
        with without_warnings():
            for order in [earlier["order"]] if earlier else _orders(series, settings):
                # An order that the series cannot support drops out of the running.
                with suppress(np.linalg.LinAlgError, ValueError):
                    parameters, aic = _fitted(series - level, order)
                    if aic < lowest:
                        best, lowest = best | {"order": order, "parameters": parameters}, aic
        return best

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | dict(zip("pdq", self.state.get("order", ()), strict=False))

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        level, parameters = float(self.state["level"]), [*self.state["parameters"], 1.0]

        def carry_on(recent: Floats, hours: int) -> Floats:
            model = SARIMAX(recent - level, order=self.state["order"])
            return np.asarray(model.filter(parameters, cov_type="none").forecast(hours)) + level

        with without_warnings():
            return in_one_go(scaled, samples, carry_on, days_back=DAYS_FILTERED)


def _orders(series: Floats, settings: Settings) -> list[list[int]]:
    differences = int(adfuller(series, maxlag=24, autolag=None)[1] > 0.05)
    pairs = {(int(settings.get("p", p)), int(settings.get("q", q))) for p, q in ORDERS}
    return [[p, differences, q] for p, q in sorted(pairs)]


def _fitted(series: Floats, order: list[int]) -> tuple[list[float], float]:
    model = SARIMAX(series, order=order, concentrate_scale=True)
    found = np.empty(0)
    if model.k_params:
        found = model.fit(disp=False, maxiter=MOST_STEPS, return_params=True)
    return found.tolist(), float(2 * len(found) - 2 * model.loglike(found))
