"""The bytes of an export become hourly series, or a question, or an error."""

from metercast.parsing.answers import OPTIONS, Answers
from metercast.parsing.limits import MAX_FILE_BYTES
from metercast.parsing.results import Export, Finding, Fragment, MeterSeries, WeatherExport
from metercast.parsing.tidy import (
    complete_hours,
    read_comparison,
    read_export,
    read_points,
    read_weather,
)

__all__ = [
    "MAX_FILE_BYTES",
    "OPTIONS",
    "Answers",
    "Export",
    "Finding",
    "Fragment",
    "MeterSeries",
    "WeatherExport",
    "complete_hours",
    "read_comparison",
    "read_export",
    "read_points",
    "read_weather",
]
