from datetime import UTC, datetime, timedelta

import pytest

from metercast.weather import Fetcher, Location, ProviderConfig, make_provider
from tests.support.weather_server import WeatherServer


class SleepyClock:
    def __init__(self):
        self.time = datetime(2025, 6, 18, 9, 20, tzinfo=UTC)
        self.sleeps = []

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.sleeps.append(seconds)
        self.time += timedelta(seconds=seconds)


@pytest.fixture
def clock():
    return SleepyClock()


@pytest.fixture
def server(clock):
    with WeatherServer(now=clock.now) as running:
        yield running


@pytest.fixture
def provider(server, clock):
    """Makes providers that share one fetcher and call the local server."""
    shared = Fetcher(now=clock.now, sleep=clock.sleep)

    def make(key="open-meteo", fetcher=shared, **config):
        usual = {"base_url": server.url, "contact": "energy@example.org"}
        return make_provider(key, ProviderConfig(**usual | config), fetcher)

    return make


@pytest.fixture
def barcelona():
    return Location(41.388794, 2.158991, "Europe/Madrid")
