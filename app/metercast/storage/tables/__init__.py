"""The tables. Alembic owns the schema: a change here needs a revision in `migrations/`."""

from importlib import import_module
from pkgutil import iter_modules

from metercast.storage.tables.base import Base
from metercast.storage.tables.core import (
    BuildingRow,
    DateRangeRow,
    ForecastRow,
    ImportRow,
    JobRow,
    MeterRow,
    ModelRow,
    PreferenceRow,
    ReadingRow,
    WeatherRow,
)

# Every module here adds its tables to `Base.metadata`.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = [
    "Base",
    "BuildingRow",
    "DateRangeRow",
    "ForecastRow",
    "ImportRow",
    "JobRow",
    "MeterRow",
    "ModelRow",
    "PreferenceRow",
    "ReadingRow",
    "WeatherRow",
]
