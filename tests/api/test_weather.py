import pytest

from metercast.services.core.queue import JobKind
from tests.support import fetching, weather_server
from tests.support.databases import on_sqlite
from tests.support.fetching import BARCELONA, choose
from tests.support.store import add_building, run_jobs

ctx, server = fetching.ctx, fetching.server
pytestmark = on_sqlite
SETTINGS = "/api/v1/settings/weather"


def test_a_key_is_kept_and_used_and_never_shown(client, ctx, server, caplog):
    caplog.set_level("INFO")
    server.customer = True
    add_building(ctx, **BARCELONA)
    client.patch(SETTINGS, json={"provider": "open-meteo", "api_key": "mistyped-secret"})
    run_jobs(ctx, JobKind.WEATHER)
    assert client.patch(SETTINGS, json={"api_key": None}).json()["has_api_key"]
    assert server.requests[0].query["apikey"] == "mistyped-secret"
    paths = (SETTINGS, "/settings", "/buildings/1/weather", "/api/v1/jobs")
    for path in paths:
        assert "key is invalid" in client.get(path).text
    assert "mistyped" not in caplog.text + "".join(
        client.get(p).text for p in (*paths, "/settings/changes")
    )

    client.patch(SETTINGS, json={"api_key": weather_server.PROFESSIONAL_KEY})
    run_jobs(ctx, JobKind.WEATHER)
    assert client.get("/api/v1/buildings/1/weather/source").json()["state"] == "fetched"
    assert "Weather data by Open-Meteo.com" in client.get("/").text
    assert not client.patch(SETTINGS, json={"api_key": ""}).json()["has_api_key"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"provider": "yr"}, "open-meteo"),
        ({"provider": None}, "cannot be empty"),
        ({"provider": "met-norway"}, "who is calling"),
        ({"contact": "Zoë (boss)"}, "without accents"),
        ({"api_key": "two words"}, "Copy it again"),
    ],
)
def test_a_bad_choice_is_refused(client, changes, words):
    reply = client.patch(SETTINGS, json=changes)
    assert (reply.status_code, words in reply.json()["detail"]) == (422, True)
    assert client.get(SETTINGS).json()["provider"] == "none"


def test_the_variable_wins_and_a_bad_one_is_named(client, ctx, server):
    choose(ctx)
    add_building(ctx, **BARCELONA)
    ctx.settings.weather_provider = "none"
    assert client.patch(SETTINGS, json={"provider": "open-meteo"}).status_code == 409
    assert "makes this choice" in client.get("/settings").text
    ctx.settings.weather_provider = "openmeteo"
    for path in ("/settings", "/buildings/1/weather", "/api/v1/places?search=London"):
        assert "Set it to one of none, open-meteo, met-norway" in client.get(path).text
    assert server.count() == 0


def test_places_are_searched_only_where_the_provider_can(client, ctx, server):
    def search(text="Lond"):
        return client.get("/api/v1/places", params={"search": text})

    assert search().status_code == 409
    choose(ctx, "met-norway", contact="energy@example.org")
    assert "no place search" in search().json()["detail"]
    form = client.get("/upload").text
    assert ("data-place-search" in form, 'name="latitude"' in form) == (False, True)
    choose(ctx)
    [place] = search().json()["places"]
    assert (place["timezone"], place["country"], place["subdivision"]) == (
        "Europe/London",
        "GB",
        "ENG",
    )
    assert search("Atlantis").json() == {"places": []}
    server.outage = weather_server.OVERLOADED
    assert "out of service" in search().json()["detail"]
