"""A server on 127.0.0.1 that plays Open-Meteo's and MET Norway's documented replies and failures.

with WeatherServer(now=clock) as server:
    provider = make_provider("open-meteo", ProviderConfig(base_url=server.url))
    server.play(OVERLOADED, TRUNCATED)  # the next two replies
    server.outage = BAD_GATEWAY  # every reply, until it is None again
    assert server.count("forecast") == 0
"""

import gzip
import json
import threading
from collections import deque
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np

DAY = timedelta(days=1)
STANDARD_KEY = "standard-plan-key"
PROFESSIONAL_KEY = "professional-plan-key"
MET_LIFETIME = timedelta(minutes=30)
ENDPOINTS = {
    "/v1/forecast": "forecast",
    "/v1/archive": "archive",
    "/v1/search": "search",
    "/weatherapi/locationforecast/2.0/compact": "met",
}
_PLACE_FIELDS = ("name", "latitude", "longitude", "timezone", "country_code", "admin1")
PLACES = [
    dict(zip(_PLACE_FIELDS, place, strict=False))
    for place in [
        ("Barcelona", 41.38879, 2.15899, "Europe/Madrid", "ES", "Catalonia"),
        ("Barcelona", 10.13625, -64.68618, "America/Caracas", "VE", "Anzoátegui"),
        ("London", 51.50853, -0.12574, "Europe/London", "GB", "England"),
        ("Mumbai", 19.07283, 72.88261, "Asia/Kolkata", "IN", "Maharashtra"),
        ("Singapore", 1.28967, 103.85007, "Asia/Singapore", "SG"),
    ]
]


@dataclass(frozen=True)
class Reply:
    """A body that is not text is sent as JSON. Status 0 closes the connection unanswered."""

    status: int
    body: object = ""
    headers: dict = field(default_factory=dict)
    delay: float = 0


@dataclass(frozen=True)
class Request:
    endpoint: str
    query: dict
    headers: dict


def refusal(status, reason, headers=None):
    return Reply(status, {"error": True, "reason": reason}, headers or {})


def rate_limited(period="Minutely", retry_after=None):
    headers = {"Retry-After": str(retry_after)} if retry_after else {}
    return refusal(429, f"{period} API request limit exceeded.", headers)


OVERLOADED = refusal(503, "The service is overloaded")
BAD_GATEWAY = Reply(502, "<html><h1>502 Bad Gateway</h1></html>")
TRUNCATED = Reply(200, '{"hourly":{"time":[1700000000,Unexpected error while streaming data')
DROPPED = Reply(0)
STALLED = Reply(0, delay=30)


def _sun(seconds, latitude, longitude):
    """The season, 1 at midsummer, and the sun's hour angle."""
    days = np.asarray(seconds) / 86400
    season = np.cos(2 * np.pi * (days - 172) / 365.2425) * (1 if latitude >= 0 else -1)
    return season, 2 * np.pi * (days + longitude / 360 - 0.5)


def temperature(seconds, latitude, longitude):
    """The °C that both providers report for an instant, in Unix time."""
    season, angle = _sun(seconds, latitude, longitude)
    spells = 3 * np.sin(np.asarray(seconds) / 130_000) + 2 * np.sin(np.asarray(seconds) / 310_000)
    climate = 28 - 0.33 * abs(latitude) + 0.2 * abs(latitude) * season
    return np.round(climate + 4 * np.cos(angle - 0.7) + spells, 1)


def humidity(seconds, latitude, longitude):
    return np.round(68 - 18 * np.cos(_sun(seconds, latitude, longitude)[1] - 0.7))


def irradiance(seconds, latitude, longitude):
    """The mean W/m² of the hour that starts at an instant."""
    season, angle = _sun(np.asarray(seconds) + 1800, latitude, longitude)
    tilt, north = 0.41 * season, np.radians(abs(latitude))
    height = np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(angle)
    return np.round(850 * np.maximum(height, 0))


class WeatherServer:
    """`customer=True` plays Open-Meteo's paid hosts, which want one of the two keys above."""

    def __init__(self, now=lambda: datetime.now(UTC), customer=False):
        self.now = now
        self.customer = customer
        self.outage = None
        self.delay = 0
        self.met_status = 200
        self.requests = []
        self.most_at_once = 0
        self._running = 0
        self._script = deque()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.weather = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._http.shutdown()
        self._http.server_close()

    def play(self, *replies):
        self._script.extend(replies)

    def count(self, endpoint=None):
        """Requests so far: all, or to "forecast", "archive", "search" or "met"."""
        return sum(endpoint in (None, request.endpoint) for request in self.requests)

    def answer(self, request):
        with self._lock:
            self.requests.append(request)
            self._running += 1
            self.most_at_once = max(self.most_at_once, self._running)
            scripted = self._script.popleft() if self._script else self.outage
        try:
            reply = scripted or self._usual_reply(request)
            self._closing.wait(reply.delay or self.delay)
            return reply
        finally:
            with self._lock:
                self._running -= 1

    def _usual_reply(self, request):
        if request.endpoint == "met":
            return self._met(request)
        if request.endpoint not in ENDPOINTS.values():
            return refusal(404, "Not Found")
        key = request.query.get("apikey")
        if self.customer and not key:
            return refusal(401, "An API key is required.")
        if self.customer and key not in (STANDARD_KEY, PROFESSIONAL_KEY):
            return refusal(400, "The supplied API key is invalid.")
        if key == STANDARD_KEY and request.endpoint == "archive":
            return refusal(403, "This API needs the Professional plan.")
        if request.endpoint == "search":
            name = request.query["name"].lower()
            found = [p for p in PLACES if len(name) > 2 and p["name"].lower().startswith(name)]
            return Reply(200, {"results": found} if found else {"generationtime_ms": 0.4})
        return self._hourly(request.endpoint, request.query)

    def _hourly(self, endpoint, query):
        today = self.now().astimezone(UTC).date()
        if (query.get("timezone", "GMT"), query.get("timeformat")) != ("GMT", "unixtime"):
            return refusal(400, "This server plays only GMT and unixtime.")
        if "start_date" in query or endpoint == "archive":
            if query.keys() & {"past_days", "forecast_days"} or "end_date" not in query:
                return refusal(400, "Give both dates, and no relative days.")
            first, last = (date.fromisoformat(query[key]) for key in ("start_date", "end_date"))
        else:
            first = today - int(query.get("past_days", 0)) * DAY
            last = today + (int(query.get("forecast_days", 7)) - 1) * DAY
        earliest, latest = today - 92 * DAY, today + 15 * DAY
        if endpoint == "archive":
            earliest, latest = date(1940, 1, 1), today
        if not earliest <= first <= last <= latest:
            return refusal(400, f"The dates are out of the range from {earliest} to {latest}.")
        start = int(datetime.combine(first, time(), UTC).timestamp())
        seconds = start + 3600 * np.arange(24 * ((last - first).days + 1))
        where = float(query["latitude"]), float(query["longitude"])
        series = {
            "temperature_2m": temperature(seconds, *where),
            "relative_humidity_2m": humidity(seconds, *where),
            "shortwave_radiation": irradiance(seconds - 3600, *where),
        }
        hourly = {name: series[name].tolist() for name in query["hourly"].split(",")}
        cell = {"latitude": round(where[0], 1), "longitude": round(where[1], 1), "timezone": "GMT"}
        return Reply(200, {**cell, "hourly": {"time": seconds.tolist(), **hourly}})

    def _met(self, request):
        coordinates = request.query["lat"], request.query["lon"]
        generic = request.headers.get("user-agent", "python").lower().startswith("python")
        if generic or any(len(text.partition(".")[2]) > 4 for text in coordinates):
            return Reply(403, "Forbidden")
        now = self.now().astimezone(UTC)
        issued = now.replace(minute=0, second=0, microsecond=0)
        headers = {"Last-Modified": _http_date(issued), "Expires": _http_date(now + MET_LIFETIME)}
        if request.headers.get("if-modified-since") == headers["Last-Modified"]:
            return Reply(304, headers=headers)
        where = [float(text) for text in coordinates]
        moments = [issued + timedelta(hours=lead) for lead in range(9 * 24)]
        steps = [
            _met_step(moment, where)
            for lead, moment in enumerate(moments)
            if lead <= 54 or moment.hour % 6 == 0
        ]
        body = {"type": "Feature", "properties": {"timeseries": steps}}
        return Reply(self.met_status, body, headers)


def _met_step(moment, where):
    details = {
        "air_temperature": float(temperature(moment.timestamp(), *where)),
        "relative_humidity": float(humidity(moment.timestamp(), *where)),
    }
    return {"time": f"{moment:%Y-%m-%dT%H:%M:%SZ}", "data": {"instant": {"details": details}}}


def _http_date(moment):
    return format_datetime(moment.astimezone(UTC), usegmt=True)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, weather = urlsplit(self.path), self.server.weather
        headers = {name.lower(): value for name, value in self.headers.items()}
        endpoint = ENDPOINTS.get(url.path, url.path)
        reply = weather.answer(Request(endpoint, dict(parse_qsl(url.query)), headers))
        if not reply.status:
            return
        body = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
        self.send_response_only(reply.status)
        if body and "gzip" in headers.get("accept-encoding", ""):
            body = gzip.compress(body, 1)
            self.send_header("Content-Encoding", "gzip")
        usual = {"Date": _http_date(weather.now()), "Content-Length": len(body)}
        for name, value in (usual | reply.headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
