"""Awada's ARIMA: differenced if a Dickey-Fuller test says so, and its order chosen by AIC."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import adfuller

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import forecast_by_origin
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.forecasting.models.reference.silence_libraries import without_warnings
from metercast.numerics.types import Floats, Ints

CANDIDATE_PQ = ((1, 0), (1, 1), (2, 1), (2, 2), (3, 3))
MAX_ITERATIONS = 30
# A forecast runs the Kalman filter over this many days before its origin.
FILTER_DAYS = 7
UNIT_ROOT_TEST_LAGS = 24
UNIT_ROOT_SIGNIFICANCE = 0.05


class ArimaOrder(NamedTuple):
    p: int
    d: int
    q: int


# For a series that no order can be fitted to.
RANDOM_WALK = ArimaOrder(p=0, d=1, q=0)


class Arima(Reference):
    name = "arima"
    training_days = 42
    n_folds = 2

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        series = scaled.load[days].ravel()
        level = float(series.mean())
        best_order, best_aic = RANDOM_WALK, np.inf
        best_parameters: list[float] = []
        if series.std():
            with without_warnings():
                # Only the first fold searches for an order.
                orders = [ArimaOrder(*earlier["order"])] if earlier else _orders(series, settings)
                for order in orders:
                    # An order that the series cannot support drops out of the running.
                    with suppress(np.linalg.LinAlgError, ValueError):
                        parameters, aic = _fit(series - level, order)
                        if aic < best_aic:
                            best_order, best_parameters, best_aic = order, parameters, aic
        return {"order": list(best_order), "parameters": best_parameters, "level": level}

    @property
    def settings(self) -> dict[str, Any]:
        order = self.state.get("order")
        return super().settings | (ArimaOrder(*order)._asdict() if order else {})

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        level = float(self.state["level"])
        # The last is the noise's variance, which the fit leaves out and a point forecast ignores.
        parameters = [*self.state["parameters"], 1.0]

        def extend(series: Floats, hours: int) -> Floats:
            model = SARIMAX(series - level, order=self.state["order"])
            return np.asarray(model.filter(parameters, cov_type="none").forecast(hours)) + level

        with without_warnings():
            return forecast_by_origin(scaled, samples, extend, lag_days=FILTER_DAYS)


def _orders(series: Floats, settings: Settings) -> list[ArimaOrder]:
    """The candidates, with `p` and `q` replaced where the settings give them."""
    p_value = adfuller(series, maxlag=UNIT_ROOT_TEST_LAGS, autolag=None)[1]
    d = int(p_value > UNIT_ROOT_SIGNIFICANCE)
    pairs = {(int(settings.get("p", p)), int(settings.get("q", q))) for p, q in CANDIDATE_PQ}
    return [ArimaOrder(p, d, q) for p, q in sorted(pairs)]


def _fit(series: Floats, order: ArimaOrder) -> tuple[list[float], float]:
    """The maximum-likelihood parameters, and their AIC."""
    model = SARIMAX(series, order=order, concentrate_scale=True)
    parameters = np.empty(0)
    if model.k_params:
        parameters = model.fit(disp=False, maxiter=MAX_ITERATIONS, return_params=True)
    return parameters.tolist(), float(2 * len(parameters) - 2 * model.loglike(parameters))
