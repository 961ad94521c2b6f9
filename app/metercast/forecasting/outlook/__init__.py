"""Use up to 93 days ahead, by hour, day and month, each with its own 80% prediction interval."""

from metercast.forecasting.outlook.pipeline import MAX_OUTLOOK_HOURS, make_outlook
from metercast.forecasting.outlook.results import (
    Outlook,
    OutlookDay,
    OutlookHour,
    OutlookMonth,
    OutlookTotal,
    WeatherBasis,
)

__all__ = [
    "MAX_OUTLOOK_HOURS",
    "Outlook",
    "OutlookDay",
    "OutlookHour",
    "OutlookMonth",
    "OutlookTotal",
    "WeatherBasis",
    "make_outlook",
]
