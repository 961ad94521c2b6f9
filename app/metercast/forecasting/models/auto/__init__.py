"""The default model. The registry finds `Auto` here by its name."""

from metercast.forecasting.models.auto.estimator import Auto

__all__ = ["Auto"]
