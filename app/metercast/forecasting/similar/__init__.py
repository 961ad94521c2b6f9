"""Similar days for each end use, after Escrivá-Escrivá, Roldán-Blay and Álvarez-Bel."""

from metercast.forecasting.similar.criteria import Criterion
from metercast.forecasting.similar.explain import explain_day
from metercast.forecasting.similar.results import DayByEndUse, MeterDay, SimilarDay, Temperatures

__all__ = ["Criterion", "DayByEndUse", "MeterDay", "SimilarDay", "Temperatures", "explain_day"]
