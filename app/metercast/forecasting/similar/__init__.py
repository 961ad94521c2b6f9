"""Similar days for each end use, after Escrivá-Escrivá, Roldán-Blay and Álvarez-Bel."""

from metercast.forecasting.similar.explain import (
    DayByEndUse,
    MeterDay,
    SimilarDay,
    Temperatures,
    explain_day,
)
from metercast.forecasting.similar.weights import Criterion

__all__ = ["Criterion", "DayByEndUse", "MeterDay", "SimilarDay", "Temperatures", "explain_day"]
