"""Hourly weather from online providers. Nothing here touches the database."""

from metercast.weather.errors import WeatherUnavailableError
from metercast.weather.fetching import Fetcher
from metercast.weather.provider import (
    Freshness,
    Link,
    Location,
    Place,
    ProviderConfig,
    ProviderInfo,
    WeatherForecast,
    WeatherHistory,
    WeatherProvider,
)
from metercast.weather.registry import PROVIDERS, make_provider

__all__ = [
    "PROVIDERS",
    "Fetcher",
    "Freshness",
    "Link",
    "Location",
    "Place",
    "ProviderConfig",
    "ProviderInfo",
    "WeatherForecast",
    "WeatherHistory",
    "WeatherProvider",
    "WeatherUnavailableError",
    "make_provider",
]
