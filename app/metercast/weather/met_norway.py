"""MET Norway's Locationforecast: forecasts only, without solar radiation."""

import logging
import random
from datetime import datetime, timedelta
from functools import partial

import httpx
import pandas as pd

from metercast.domain.hours import HOUR
from metercast.domain.weather import HUMIDITY, TEMPERATURE
from metercast.weather.errors import WeatherUnavailableError
from metercast.weather.fetching import Call, Service, time_until
from metercast.weather.frames import on_building_hours
from metercast.weather.limits import RateLimit
from metercast.weather.provider import (
    CC_BY,
    Freshness,
    Link,
    Location,
    ProviderInfo,
    WeatherForecast,
    WeatherProvider,
)

logger = logging.getLogger(__name__)

_VARIABLES = {TEMPERATURE: "air_temperature", HUMIDITY: "relative_humidity"}
# Twenty calls a second are allowed to all installations together, so each takes a small share.
_LIMITS = (RateLimit(10, timedelta(seconds=10)),)
# Any 429 means throttled, whatever its words.
_PAUSES = {"": timedelta(minutes=10)}
# The terms ask for a random delay, so that clients do not all return at the same moment.
_MAX_RANDOM_DELAY = timedelta(minutes=2)


class MetNorway(WeatherProvider):
    info = ProviderInfo(
        name="MET Norway",
        terms=(
            "Forecasts for the whole world, free for any use, commercial too. It has no past "
            "weather and no sunshine: upload a weather history, or let one build up. It asks for "
            "an email or web address at which to reach you. That address and each building's "
            "coordinates are sent to it."
        ),
        terms_url="https://api.met.no/doc/TermsOfService",
        credit=Link("Weather data from MET Norway", "https://www.met.no/en"),
        licences=(CC_BY, Link("NLOD 2.0", "https://data.norge.no/nlod/en/2.0")),
        needs_contact=True,
    )

    @property
    def forecast_url(self) -> str:
        base = self._config.base_url or "https://api.met.no"
        return f"{base.rstrip('/')}/weatherapi/locationforecast/2.0/compact"

    def _fetch_forecast(
        self, location: Location, held: Freshness | None, *, urgent: bool
    ) -> WeatherForecast:
        contact = (self._config.contact or "").strip()
        if not contact:
            raise WeatherUnavailableError(
                "MET Norway asks who is calling. Enter an email or web address in Settings."
            )
        remedy = "Check the contact address in Settings."
        service = Service(self.info.name, remedy, _LIMITS, _PAUSES, contact)
        since = held.last_modified if held else None
        headers = {"If-Modified-Since": since} if since else {}
        call = Call(self.forecast_url, location.as_query("lat", "lon"), headers, urgent=urgent)
        return self._fetcher.get(service, call, partial(self._read, location.timezone, since))

    def _read(self, timezone: str, since: str | None, response: httpx.Response) -> WeatherForecast:
        if response.status_code == httpx.codes.NON_AUTHORITATIVE_INFORMATION:
            logger.warning("MET Norway is retiring this version of its API. Update Metercast.")
        unchanged = since and response.status_code == httpx.codes.NOT_MODIFIED
        frame = None if unchanged else _read_timeseries(response, timezone)
        now = self._fetcher.now()
        lifetime = time_until(response, "Expires", now)
        expires_at = now + (HOUR if lifetime is None else lifetime)
        expires_at += random.random() * _MAX_RANDOM_DELAY
        modified = response.headers.get("Last-Modified", since if unchanged else None)
        return WeatherForecast(frame, now, Freshness(expires_at, modified))


def _read_timeseries(response: httpx.Response, timezone: str) -> pd.DataFrame:
    steps = response.json()["properties"]["timeseries"]
    seconds = [datetime.fromisoformat(step["time"]).timestamp() for step in steps]
    details = [step["data"]["instant"]["details"] for step in steps]
    columns = {
        column: [instant.get(variable) for instant in details]
        for column, variable in _VARIABLES.items()
    }
    frame = on_building_hours(seconds, columns, timezone)
    if frame.empty:
        raise ValueError("The forecast holds no values.")
    return frame
