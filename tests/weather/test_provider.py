import pytest

from metercast.domain.errors import InvalidInputError
from metercast.domain.site import Site
from metercast.weather import (
    PROVIDERS,
    Location,
    ProviderConfig,
    WeatherUnavailableError,
    make_provider,
)


@pytest.mark.parametrize("key", PROVIDERS)
def test_every_provider_names_itself_in_its_credit_and_links_a_licence(key):
    info = PROVIDERS[key].info
    assert info.name in info.credit.text
    assert "coordinates" in info.terms
    assert "CC BY 4.0" in [licence.text for licence in info.licences]


def test_an_unknown_provider_lists_the_known():
    with pytest.raises(InvalidInputError, match="open-meteo, met-norway"):
        make_provider("yr", ProviderConfig())


@pytest.mark.parametrize(
    "config",
    [
        pytest.param({"contact": "a@example.org\r\nX-Other: 1"}, id="line break in contact"),
        pytest.param({"contact": "énergie@example.org"}, id="accent in contact"),
        pytest.param({"api_key": "two words"}, id="space in key"),
        pytest.param({"base_url": "127.0.0.1:8080"}, id="no scheme"),
        pytest.param({"archive_url": "http://127.0.0.1:port"}, id="bad port"),
        pytest.param({"base_url": "http://user:word@127.0.0.1"}, id="password"),
    ],
)
def test_unusable_settings_are_refused(config):
    with pytest.raises(InvalidInputError):
        ProviderConfig(**config)


def test_a_printed_config_hides_its_key():
    assert "s3cret" not in repr(ProviderConfig(api_key="s3cret"))


def test_locations():
    site = Site("Europe/Madrid", latitude=41.388794, longitude=2.15899)
    assert Location.of(site) == Location(41.3888, 2.159, "Europe/Madrid")
    with pytest.raises(WeatherUnavailableError, match="no location"):
        Location.of(Site("UTC"))
    for latitude in (91, float("nan")):
        with pytest.raises(InvalidInputError, match="latitude"):
            Location(latitude, 0, "UTC")
