"""Open-Meteo: history, forecasts and place search."""

from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

import httpx
import pandas as pd

from metercast.domain.hours import DAY, HOUR, floor_hour, local_date
from metercast.domain.weather import HUMIDITY, IRRADIANCE, TEMPERATURE
from metercast.weather.errors import WeatherUnavailableError
from metercast.weather.fetching import Call, Service
from metercast.weather.frames import no_weather, on_building_hours
from metercast.weather.limits import RateLimit
from metercast.weather.provider import (
    CC_BY,
    Freshness,
    Link,
    Location,
    Place,
    ProviderInfo,
    WeatherForecast,
    WeatherHistory,
    WeatherProvider,
)

_VARIABLES = {
    TEMPERATURE: "temperature_2m",
    HUMIDITY: "relative_humidity_2m",
    IRRADIANCE: "shortwave_radiation",
}
_MINUTE = timedelta(minutes=1)
_FREE_LIMITS = (RateLimit(599, _MINUTE), RateLimit(4999, HOUR), RateLimit(9999, DAY))
_PAUSES = {"minute": _MINUTE, "hour": HOUR, "daily": DAY}

# Counted from 00:00 UTC today: a week ahead at any time of day.
_FORECAST_DAYS = 8
# The archive's reanalysis runs five days late, so the last week comes from the forecast host.
_ARCHIVE_DELAY = 7 * DAY
# The forecast host keeps 92 days; one is spare for a clock that differs.
_FORECAST_HOST_MEMORY = 91 * DAY
_MAX_CALL_SPAN = 366 * DAY
_NO_ARCHIVE = (
    "Your Open-Meteo plan has no archive, so weather reaches back only three months. "
    "Upload a weather file for the time before, or move to the Professional plan."
)


class OpenMeteo(WeatherProvider):
    info = ProviderInfo(
        name="Open-Meteo",
        terms=(
            "Past weather and forecasts for the whole world. Free for non-commercial use only, up "
            "to 10,000 calls a day. A business should buy a plan and enter its API key, or run its "
            "own Open-Meteo server. The Standard plan reaches back only three months. "
            "Each building's coordinates, and the places that you search for, are sent to it."
        ),
        terms_url="https://open-meteo.com/en/terms",
        credit=Link("Weather data by Open-Meteo.com", "https://open-meteo.com/"),
        licences=(CC_BY,),
        place_credit=Link("Places from GeoNames", "https://www.geonames.org/"),
        has_history=True,
        has_place_search=True,
        takes_api_key=True,
    )

    @property
    def forecast_url(self) -> str:
        return self._url("api", None, "forecast")

    @property
    def archive_url(self) -> str:
        return self._url("archive-api", self._config.archive_url, "archive")

    @property
    def search_url(self) -> str:
        return self._url("geocoding-api", self._config.geocoding_url, "search")

    def history(self, location: Location, start: datetime, end: datetime) -> WeatherHistory:
        now = self._fetcher.now()
        end = min(end, floor_hour(now, location.timezone))
        if start >= end:
            return WeatherHistory(no_weather())
        today = local_date(now, "UTC")
        # The last hour's radiation is stamped at its end.
        first, last = local_date(start, "UTC"), local_date(end + HOUR / 2, "UTC")
        recent, note = today - _ARCHIVE_DELAY, None
        frames = []
        try:
            frames += self._days(self.archive_url, location, first, min(last, recent))
        except WeatherUnavailableError as error:
            if error.status != httpx.codes.FORBIDDEN or not self._config.api_key:
                raise
            recent = today - _FORECAST_HOST_MEMORY
            if last <= recent:
                raise WeatherUnavailableError(
                    _NO_ARCHIVE, status=error.status, only_this_call=True
                ) from None
            note = _NO_ARCHIVE if first < recent else None
        if last > recent:
            frames += self._days(self.forecast_url, location, max(first, recent), last)
        frame = pd.concat(frames).groupby(level=0).first()
        return WeatherHistory(frame[(frame.index >= start) & (frame.index < end)], note)

    def search_places(self, text: str) -> list[Place]:
        name = " ".join(text.split())[:100]
        if len(name) < 2:
            return []
        call = Call(self.search_url, {"name": name, "count": "10", "language": "en"}, urgent=True)
        return self._fetcher.get(self._service, call, _read_places)

    def _fetch_forecast(
        self, location: Location, held: Freshness | None, *, urgent: bool
    ) -> WeatherForecast:
        # Yesterday too, since the building's today may have begun before 00:00 UTC.
        period = {"past_days": "1", "forecast_days": str(_FORECAST_DAYS)}
        frame = self._hourly(self.forecast_url, location, period, _FORECAST_DAYS + 1, urgent=urgent)
        if frame.empty:
            raise WeatherUnavailableError(
                "Open-Meteo has no forecast for this location. Check the building's coordinates.",
                only_this_call=True,
            )
        now = self._fetcher.now()
        return WeatherForecast(frame, now, Freshness(now + HOUR))

    def _days(self, url: str, location: Location, first: date, last: date) -> list[pd.DataFrame]:
        """Calls overlap by a day, because the hour at a seam needs samples from both sides."""
        frames = []
        while first <= last:
            until = min(first + _MAX_CALL_SPAN, last)
            period = {"start_date": first.isoformat(), "end_date": until.isoformat()}
            frames.append(self._hourly(url, location, period, (until - first).days + 1))
            first = until if until < last else last + DAY
        return frames

    def _hourly(
        self,
        url: str,
        location: Location,
        period: dict[str, str],
        days: int,
        *,
        urgent: bool = False,
    ) -> pd.DataFrame:
        query = {
            **location.as_query("latitude", "longitude"),
            **period,
            "hourly": ",".join(_VARIABLES.values()),
            # A named zone would get today's offset for the whole series, across clock changes.
            "timezone": "GMT",
            "timeformat": "unixtime",
        }
        cost = max(1, len(_VARIABLES) / 10 * days / 14)
        call = Call(url, query, cost=cost, urgent=urgent, bulk="start_date" in period)
        return self._fetcher.get(self._service, call, partial(_read_hourly, location.timezone))

    def _url(self, host: str, own_url: str | None, path: str) -> str:
        prefix = "customer-" if self._config.api_key else ""
        base = own_url or self._config.base_url or f"https://{prefix}{host}.open-meteo.com"
        return f"{base.rstrip('/')}/v1/{path}"

    @property
    def _service(self) -> Service:
        key = self._config.api_key
        return Service(
            self.info.name,
            remedy="Check the API key in Settings, and the building's location.",
            limits=() if key else _FREE_LIMITS,
            pauses=_PAUSES,
            api_key=key,
        )


def _read_hourly(timezone: str, response: httpx.Response) -> pd.DataFrame:
    hourly = response.json()["hourly"]
    columns = {column: hourly[variable] for column, variable in _VARIABLES.items()}
    # Radiation is the mean of the hour before its stamp.
    columns[IRRADIANCE] = [*columns[IRRADIANCE][1:], None]
    return on_building_hours(hourly["time"], columns, timezone)


def _read_places(response: httpx.Response) -> list[Place]:
    return [_place(result) for result in response.json().get("results", [])]


def _place(result: dict[str, Any]) -> Place:
    country, region = result.get("country_code"), result.get("admin1")
    parts = (result["name"], region, result.get("country") or country)
    return Place(
        name=result["name"],
        label=", ".join(dict.fromkeys(filter(None, parts))),
        latitude=float(result["latitude"]),
        longitude=float(result["longitude"]),
        timezone=result.get("timezone"),
        country=country,
        region=region,
    )
