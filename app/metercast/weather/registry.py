"""The providers on offer. A new one is a file beside this, and a line here."""

from collections.abc import Mapping

from metercast.domain.errors import InvalidInputError
from metercast.weather import met_norway, open_meteo
from metercast.weather.fetching import Fetcher
from metercast.weather.provider import ProviderConfig, WeatherProvider

PROVIDERS: Mapping[str, type[WeatherProvider]] = {
    "open-meteo": open_meteo.OpenMeteo,
    "met-norway": met_norway.MetNorway,
}

# One for the process, so that rate limits hold however often a provider is made.
_SHARED_FETCHER = Fetcher()


def make_provider(
    key: str, config: ProviderConfig, fetcher: Fetcher | None = None
) -> WeatherProvider:
    """The provider with that key in `PROVIDERS`. Raises InvalidInputError for an unknown one."""
    if key not in PROVIDERS:
        raise InvalidInputError(
            f"Unknown weather provider {key!r}. Use one of {', '.join(PROVIDERS)}."
        )
    return PROVIDERS[key](config, fetcher or _SHARED_FETCHER)
