"""History, calendar and weather in; an hourly forecast with an 80% prediction interval out."""

from metercast.forecasting.data.horizon import MAX_HOURS
from metercast.forecasting.inputs import HISTORY_NEEDED, Inputs, Period, SubMeter
from metercast.forecasting.pipeline.model import Model
from metercast.forecasting.pipeline.serialization import ModelFormatError, dump_model, load_model
from metercast.forecasting.pipeline.training import train
from metercast.forecasting.registry import MODEL_NAMES
from metercast.forecasting.results import DayTotal, FallbackKind, Forecast, ModelInfo

__all__ = [
    "HISTORY_NEEDED",
    "MAX_HOURS",
    "MODEL_NAMES",
    "DayTotal",
    "FallbackKind",
    "Forecast",
    "Inputs",
    "Model",
    "ModelFormatError",
    "ModelInfo",
    "Period",
    "SubMeter",
    "dump_model",
    "load_model",
    "train",
]
