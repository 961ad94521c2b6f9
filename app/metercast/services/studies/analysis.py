"""What shapes a meter's use: temperature, correlations, trend and patterns."""

from metercast.evaluation.analysis import Analysis, analyse
from metercast.services.core.context import Context
from metercast.services.forecasts.inputs import load_latest_inputs

ANALYSED_DAYS = 364


def get_analysis(ctx: Context, *, meter_id: int, days: int = ANALYSED_DAYS) -> Analysis:
    """Of the latest days with readings."""
    with ctx.read() as session:
        loaded = load_latest_inputs(session, meter_id)
    return analyse(loaded.inputs, days=days)
