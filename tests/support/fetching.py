"""A context whose weather provider, whichever is chosen, is the local server."""

import pytest

from metercast.services.core.context import open_context
from metercast.services.weather import provider
from metercast.services.weather.settings import WeatherChanges, update_weather_settings
from metercast.weather import Fetcher
from tests.support.weather_server import WeatherServer

BARCELONA = {"latitude": 41.39, "longitude": 2.16}


@pytest.fixture
def server(clock):
    with WeatherServer(now=clock) as running:
        yield running


@pytest.fixture
def ctx(settings, clock, server, tmp_path):
    (tmp_path / "drop").mkdir()
    changes = {"weather_url": server.url, "watch_dir": tmp_path / "drop"}
    with open_context(settings.model_copy(update=changes), clock) as context:
        provider.fetchers[context.database] = Fetcher(now=clock, sleep=lambda _: None)
        yield context


def choose(ctx, provider="open-meteo", **fields):
    return update_weather_settings(ctx, changes=WeatherChanges(provider=provider, **fields))
