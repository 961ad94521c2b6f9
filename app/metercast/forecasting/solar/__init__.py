"""Solar panels: what they will generate, and what a building can do with it."""

from metercast.forecasting.solar.array import Array, forecast_array
from metercast.forecasting.solar.surplus import Balance, BestStart, balance, best_start

__all__ = ["Array", "Balance", "BestStart", "balance", "best_start", "forecast_array"]
