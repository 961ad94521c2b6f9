"""The papers' explanations of a trained model."""

from metercast.forecasting.models.reference.base import Reference
from metercast.forecasting.models.reference.charts import Chart
from metercast.forecasting.models.reference.quiet import keep_to_one_thread
from metercast.forecasting.pipeline.model import Model


def what_it_learnt(model: Model) -> tuple[Chart, ...]:
    """Coefficients, importance or components. Empty for a model that has none to show."""
    estimator = model.estimator
    if not isinstance(estimator, Reference) or estimator.load_range is None:
        return ()
    keep_to_one_thread(estimator.name)
    return estimator.charts(estimator.load_range)
