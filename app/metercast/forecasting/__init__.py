"""History, calendar and weather in; a forecast with an 80% band out."""

from metercast.forecasting.inputs import HISTORY_NEEDED, Inputs, Period, SubMeter
from metercast.forecasting.model import Model
from metercast.forecasting.registry import MODEL_NAMES
from metercast.forecasting.request import MAX_HOURS
from metercast.forecasting.results import DayTotal, Forecast, ModelInfo
from metercast.forecasting.stored import ModelFormatError, dump_model, load_model
from metercast.forecasting.training import train

__all__ = [
    "HISTORY_NEEDED",
    "MAX_HOURS",
    "MODEL_NAMES",
    "DayTotal",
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
