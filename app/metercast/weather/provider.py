"""What every provider takes, offers and returns."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar, Self

import httpx
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.site import Site
from metercast.weather.errors import WeatherUnavailableError
from metercast.weather.fetching import Fetcher

# About 11 m, and the most that MET Norway accepts.
COORDINATE_DECIMALS = 4


@dataclass(frozen=True)
class Link:
    """A link's text and address."""

    text: str
    url: str


CC_BY = Link("CC BY 4.0", "https://creativecommons.org/licenses/by/4.0/")


@dataclass(frozen=True)
class ProviderInfo:
    """`credit`, `licences` and `changes` belong on every page that shows the provider's data."""

    name: str
    terms: str
    terms_url: str
    credit: Link
    licences: tuple[Link, ...]
    changes: str = "interpolated to the building's hours"
    place_credit: Link | None = None
    has_history: bool = False
    has_place_search: bool = False
    takes_api_key: bool = False
    needs_contact: bool = False


@dataclass(frozen=True)
class ProviderConfig:
    """`base_url` replaces all of a provider's hosts; the other two URLs replace one each."""

    api_key: str | None = field(default=None, repr=False)
    contact: str | None = None
    base_url: str | None = None
    archive_url: str | None = None
    geocoding_url: str | None = None

    def __post_init__(self) -> None:
        if self.contact and not re.fullmatch(r"[ -'*-~]{3,200}", self.contact):
            raise InvalidInputError(
                "The weather contact cannot be sent as it is. Give an email or web address "
                "of up to 200 characters, without accents, brackets or line breaks."
            )
        if self.api_key and not re.fullmatch(r"[!-~]{1,200}", self.api_key):
            raise InvalidInputError(
                "The weather API key is too long, or holds spaces or accents. Copy it again."
            )
        if not all(map(_is_base, filter(None, self.urls))):
            raise InvalidInputError(
                "A weather server's address is not usable. Write it as https://host or "
                "http://host:port, without a password or a query."
            )

    @property
    def urls(self) -> tuple[str | None, ...]:
        return self.base_url, self.archive_url, self.geocoding_url


def _is_base(address: str) -> bool:
    try:
        url = httpx.URL(address)
    except httpx.InvalidURL:
        return False
    extras = url.userinfo or url.query or url.fragment
    return url.scheme in ("http", "https") and bool(url.host) and not extras


@dataclass(frozen=True)
class Location:
    """Buildings whose locations are equal can share one fetch."""

    latitude: float
    longitude: float
    timezone: str

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 180):
            raise InvalidInputError(
                f"{self.latitude}, {self.longitude} is not a place on Earth. Give a latitude "
                "from -90 to 90 and a longitude from -180 to 180."
            )
        object.__setattr__(self, "latitude", round(self.latitude, COORDINATE_DECIMALS))
        object.__setattr__(self, "longitude", round(self.longitude, COORDINATE_DECIMALS))

    @classmethod
    def of(cls, site: Site) -> Self:
        """The site's location. Raises WeatherUnavailableError if it has none."""
        if site.latitude is None or site.longitude is None:
            raise WeatherUnavailableError(
                "The building has no location. Set one in its settings, or upload weather."
            )
        return cls(site.latitude, site.longitude, site.timezone)

    def as_query(self, latitude_name: str, longitude_name: str) -> dict[str, str]:
        """The coordinates as query parameters, under a provider's own names for them."""
        return {
            latitude_name: f"{self.latitude:.{COORDINATE_DECIMALS}f}",
            longitude_name: f"{self.longitude:.{COORDINATE_DECIMALS}f}",
        }


@dataclass(frozen=True)
class Freshness:
    """Store this with a forecast, and pass it back when asking for the next."""

    expires_at: datetime
    last_modified: str | None = None


@dataclass(frozen=True, eq=False)
class WeatherForecast:
    """`frame` is None when the forecast that the caller holds is still the latest."""

    frame: pd.DataFrame | None
    fetched_at: datetime
    freshness: Freshness


@dataclass(frozen=True, eq=False)
class WeatherHistory:
    """`note` tells the user why part of the period is absent."""

    frame: pd.DataFrame
    note: str | None = None


@dataclass(frozen=True)
class Place:
    """A result of a place search. `label` is the name with its region and country."""

    name: str
    label: str
    latitude: float
    longitude: float
    timezone: str | None
    country: str | None
    region: str | None


class WeatherProvider(ABC):
    """A source of hourly weather. `info` says what it offers, and on which terms.

    Its methods raise WeatherUnavailableError when the provider cannot give what is asked.
    """

    info: ClassVar[ProviderInfo]

    def __init__(self, config: ProviderConfig, fetcher: Fetcher) -> None:
        self._config = config
        self._fetcher = fetcher

    def forecast(
        self, location: Location, held: Freshness | None = None, *, urgent: bool = False
    ) -> WeatherForecast:
        """The latest forecast. Nothing is asked of the provider until the one `held` expires."""
        now = self._fetcher.now()
        if held and now < held.expires_at:
            return WeatherForecast(None, now, held)
        return self._fetch_forecast(location, held, urgent=urgent)

    def history(self, location: Location, start: datetime, end: datetime) -> WeatherHistory:
        """The weather of the finished hours from `start` up to `end`."""
        raise WeatherUnavailableError(
            f"{self.info.name} has no past weather. Upload a weather file, "
            "or let its forecasts build up a history."
        )

    def search_places(self, text: str) -> list[Place]:
        """Towns and postcodes that match, best first."""
        raise WeatherUnavailableError(
            f"{self.info.name} has no place search. Enter the latitude and longitude."
        )

    @abstractmethod
    def _fetch_forecast(
        self, location: Location, held: Freshness | None, *, urgent: bool
    ) -> WeatherForecast: ...
