import logging
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest

from metercast.weather import Fetcher, WeatherUnavailableError
from metercast.weather.fetching import Call, Service
from metercast.weather.limits import Allowance, RateLimit
from tests.support import weather_server as played

FAILURES = [
    pytest.param(played.OVERLOADED, "out of service", id="overloaded"),
    pytest.param(played.BAD_GATEWAY, "HTTP 502", id="bad gateway"),
    pytest.param(played.TRUNCATED, "could not be read", id="text after a 200"),
    pytest.param(played.Reply(200, [1]), "could not be read", id="other JSON"),
    pytest.param(played.DROPPED, "could not be reached", id="dropped"),
    pytest.param(played.refusal(429, "Too many concurrent requests"), "limiting", id="busy"),
]


@pytest.mark.parametrize(("failure", "words"), FAILURES)
def test_failures_are_retried_with_back_off(provider, server, clock, barcelona, failure, words):
    server.play(failure, failure, failure)
    assert len(provider().forecast(barcelona).frame) > 72
    assert [int(seconds) for seconds in clock.sleeps] == [1, 2, 4]
    server.outage = failure
    with pytest.raises(WeatherUnavailableError, match=f"^Open-Meteo .*{words}.*Try again later"):
        provider().forecast(barcelona)
    assert server.count() == 8


def test_a_stalled_server_times_out(provider, server, barcelona):
    server.outage = played.STALLED
    hasty = Fetcher(attempts=1, timeout=timedelta(seconds=0.05))
    with pytest.raises(WeatherUnavailableError, match="did not answer in time"):
        provider(fetcher=hasty).forecast(barcelona)


@pytest.mark.parametrize(("key", "words"), [(None, "key is required"), ("typo", "key is invalid")])
def test_a_refusal_is_not_retried(provider, server, barcelona, key, words):
    server.customer = True
    with pytest.raises(WeatherUnavailableError, match=f"{words}.*Check the API key"):
        provider(api_key=key).forecast(barcelona)
    assert server.count() == 1


@pytest.mark.parametrize(
    ("reply", "seconds"),
    [
        pytest.param(played.rate_limited(retry_after=20), 20, id="seconds"),
        pytest.param(
            played.rate_limited(retry_after="Wed, 18 Jun 2025 09:20:45 GMT"), 45, id="date"
        ),
        pytest.param(played.rate_limited(retry_after="soon"), 60, id="unreadable"),
        pytest.param(played.rate_limited("Minutely"), 60, id="named in the reason"),
        pytest.param(played.Reply(503, headers={"Retry-After": "30"}), 30, id="on a 503"),
    ],
)
def test_a_short_pause_is_waited_out(provider, server, clock, barcelona, reply, seconds):
    server.play(reply)
    provider().forecast(barcelona)
    assert sum(clock.sleeps) == pytest.approx(seconds)


def test_a_clock_that_stands_still_does_not_hang_a_wait(provider, server, clock, barcelona):
    server.play(played.rate_limited())
    provider(fetcher=Fetcher(now=clock.now, sleep=lambda _: None)).forecast(barcelona)
    assert server.count() == 2


@pytest.mark.parametrize(("period", "hours"), [("Hourly", 1), ("Daily", 24)])
def test_a_long_pause_holds_for_later_calls(provider, server, clock, barcelona, period, hours):
    free_at = clock.time + timedelta(hours=hours)
    server.play(played.rate_limited(period))
    for _ in range(2):
        with pytest.raises(WeatherUnavailableError, match="Try again after") as caught:
            provider().forecast(barcelona)
        assert caught.value.retry_at == free_at
    assert server.count() == 1
    clock.time = free_at
    assert provider().forecast(barcelona).frame is not None


def test_a_person_searching_is_not_kept_waiting(provider, server, clock):
    server.play(played.rate_limited())
    with pytest.raises(WeatherUnavailableError):
        provider().search_places("London")
    assert sum(clock.sleeps) <= 2


def test_calls_are_spaced_to_the_limit(provider, clock, barcelona):
    for _ in range(11):
        provider("met-norway").forecast(barcelona)
    assert clock.sleeps == [10]


def test_a_heavy_call_waits_until_enough_has_lapsed(clock):
    allowance, second = Allowance(), timedelta(seconds=1)
    for n in range(3):
        allowance.spend(clock.time + n * second, 3)
    limits = [RateLimit(10, 60 * second)]
    assert allowance.free_at(1, limits) < clock.time
    assert allowance.free_at(5, limits) == clock.time + 61 * second


def test_threads_take_turns(provider, server, barcelona):
    server.delay = 0.02
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: provider().forecast(barcelona), range(4)))
    assert (server.count(), server.most_at_once) == (4, 1)


def test_the_key_reaches_only_the_server(provider, server, barcelona, caplog):
    key = "s3cret" + "key"
    caplog.set_level(logging.DEBUG)
    moved = played.Reply(302, headers={"Location": f"{server.url}/v1/forecast?apikey={key}"})
    server.play(played.DROPPED, moved, played.refusal(400, f"The key {key} is invalid"))
    with pytest.raises(WeatherUnavailableError) as caught:
        provider(api_key=key).forecast(barcelona)
    assert [request.query["apikey"] for request in server.requests] == [key] * 3
    assert "apikey=[hidden]" in caplog.text
    assert key not in caplog.text + "".join(traceback.format_exception(caught.value))


def test_history_leaves_room_within_the_limits_for_forecasts(server, clock):
    fetcher = Fetcher(now=clock.now, sleep=clock.sleep)
    service = Service("Provider", "", (RateLimit(4, timedelta(days=1)),))
    call = Call(f"{server.url}/v1/search", {"name": "London"}, bulk=True)
    for _ in range(3):
        fetcher.get(service, call, repr)
    with pytest.raises(WeatherUnavailableError, match="no more requests") as caught:
        fetcher.get(service, call, repr)
    fetcher.get(service, replace(call, bulk=False), repr)
    assert (caught.value.only_this_call, server.count()) == (True, 4)


def test_an_urgent_call_does_not_queue_behind_a_stalled_one(provider, server, barcelona):
    fetcher = Fetcher(timeout=timedelta(seconds=0.3))
    with fetcher._turn, pytest.raises(WeatherUnavailableError, match="still busy"):
        provider(fetcher=fetcher).forecast(barcelona, urgent=True)
    assert server.count() == 0
