"""The bytes of an export become hourly series, or a question, or an error."""

from metercast.parsing.answers import OPTIONS, Answers
from metercast.parsing.comparison import read_comparison
from metercast.parsing.drivers import read_drivers
from metercast.parsing.fragments import complete_hours
from metercast.parsing.limits import MAX_FILE_BYTES
from metercast.parsing.meters import read_export
from metercast.parsing.points import read_points
from metercast.parsing.results import (
    DriverExport,
    Export,
    Finding,
    Fragment,
    MeterSeries,
    WeatherExport,
)
from metercast.parsing.weather import read_weather

__all__ = [
    "MAX_FILE_BYTES",
    "OPTIONS",
    "Answers",
    "DriverExport",
    "Export",
    "Finding",
    "Fragment",
    "MeterSeries",
    "WeatherExport",
    "complete_hours",
    "read_comparison",
    "read_drivers",
    "read_export",
    "read_points",
    "read_weather",
]
