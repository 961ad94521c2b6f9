"""A trained model's coefficients, feature importance or components, as its study shows them."""

from metercast.forecasting.models.reference.base import Reference
from metercast.forecasting.models.reference.charts import Chart
from metercast.forecasting.models.reference.silence_libraries import limit_library_threads
from metercast.forecasting.pipeline.model import Model


def model_charts(model: Model) -> tuple[Chart, ...]:
    """Empty for a model that has nothing to show."""
    estimator = model.estimator
    if not isinstance(estimator, Reference) or estimator.load_range is None:
        return ()
    limit_library_threads(estimator.name)
    return estimator.charts(estimator.load_range)
