"""The reader: the bytes of an export become hourly series, or a question, or an error.

A file passes through `files` (bytes to cells), `tables` (headers and rows of data), `times`,
`columns` and `series` (hourly values). `text` holds the primitives that they share, `standards`
the formats that need no guessing, and `readers` the entry points that run the stages in order.
"""

from metercast.parsing.answers import OPTIONS, Answers
from metercast.parsing.limits import MAX_FILE_BYTES
from metercast.parsing.readers.drivers import read_drivers
from metercast.parsing.readers.forecast_file import read_comparison
from metercast.parsing.readers.meter_export import read_export
from metercast.parsing.readers.posted_readings import read_points
from metercast.parsing.readers.weather import read_weather
from metercast.parsing.results import (
    CounterReads,
    DriverExport,
    Export,
    Finding,
    Fragment,
    Intervals,
    MeterSeries,
    WeatherExport,
)
from metercast.parsing.series.partial_hours import complete_hours

__all__ = [
    "MAX_FILE_BYTES",
    "OPTIONS",
    "Answers",
    "CounterReads",
    "DriverExport",
    "Export",
    "Finding",
    "Fragment",
    "Intervals",
    "MeterSeries",
    "WeatherExport",
    "complete_hours",
    "read_comparison",
    "read_drivers",
    "read_export",
    "read_points",
    "read_weather",
]
