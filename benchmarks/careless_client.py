"""What a large, wrong body costs a running server, beside the largest valid post.

Each body goes to a fresh server on the loopback address, which is killed if it passes the cap on
memory or on time. Meanwhile a second client asks for /healthz, and notes its longest wait.
"""

import argparse
import json
import os
import socket
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psutil

COMMAND = Path(sysconfig.get_path("scripts")) / "metercast"
READINGS = 100_000
UNKNOWN_KEYS = 1_000_000
MAX_START_SECONDS = 120
POLL_SECONDS = 0.01


@dataclass(frozen=True)
class Cost:
    status: int
    seconds: float
    longest_wait: float
    added_megabytes: float


def bodies() -> Iterator[tuple[str, object]]:
    first = datetime(2022, 1, 1, tzinfo=UTC)
    times = [f"{first + n * timedelta(minutes=15):%Y-%m-%dT%H:%MZ}" for n in range(READINGS)]
    valid = [{"timestamp": time, "value": 1.5} for time in times]
    unknown = {f"k{n}": 1 for n in range(UNKNOWN_KEYS)}
    yield "valid readings", {"readings": valid}
    yield "wrong field names", {"readings": [{"time": time, "kwh": 1.5} for time in times]}
    yield "only the last is wrong", {"readings": [*valid[:-1], {"time": times[-1]}]}
    yield "unknown keys, at the top", {"readings": valid[:1], **unknown}
    yield "unknown keys, in a reading", {"readings": [valid[0] | unknown]}


@contextmanager
def server() -> Iterator[tuple[psutil.Process, httpx.Client]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {
            "METERCAST_DATA_DIR": folder,
            "METERCAST_DATABASE_URL": "",
            "METERCAST_WEATHER_PROVIDER": "none",
        }
        command = [COMMAND, "serve", "--port", str(port)]
        with (
            psutil.Popen(command, env=env, stderr=subprocess.DEVNULL) as process,
            httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as client,
        ):
            try:
                wait_for_start(client)
                client.post("/api/v1/buildings", json={"name": "HQ", "timezone": "UTC"})
                client.post("/api/v1/buildings/1/meters", json={"name": "Main"}).raise_for_status()
                yield process, client
            finally:
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def wait_for_start(client: httpx.Client) -> None:
    deadline = time.monotonic() + MAX_START_SECONDS
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            client.get("/healthz").raise_for_status()
            return
        time.sleep(0.2)
    raise SystemExit("The server did not start.")


def measure(body: bytes, max_megabytes: float, max_seconds: float) -> Cost | None:
    """None if the server passed a cap."""
    with server() as (process, client), ThreadPoolExecutor(2) as pool:
        client.timeout = httpx.Timeout(max_seconds)
        idle = peak = process.memory_info().rss
        started = time.perf_counter()
        headers = {"Content-Type": "application/json"}
        post = pool.submit(client.post, "/api/v1/meters/1/readings", content=body, headers=headers)

        def longest_wait() -> float:
            longest = 0.0
            while not post.done():
                longest = max(longest, client.get("/healthz").elapsed.total_seconds())
                time.sleep(POLL_SECONDS)
            return longest

        waited = pool.submit(longest_wait)
        while not post.done():
            peak = max(peak, process.memory_info().rss)
            if peak > max_megabytes * 1e6 or time.perf_counter() - started > max_seconds:
                process.kill()
                return None
            time.sleep(POLL_SECONDS)
        reply = post.result()
        seconds = reply.elapsed.total_seconds()
        return Cost(reply.status_code, seconds, waited.result(), (peak - idle) / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-megabytes", type=float, default=2000)
    parser.add_argument("--max-seconds", type=float, default=60)
    caps = parser.parse_args()
    print("| Body | MB | Status | Seconds | Others wait, s | MB added | Time, memory to valid |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    valid = None
    for name, document in bodies():
        body = json.dumps(document, separators=(",", ":")).encode()
        cost = measure(body, caps.max_megabytes, caps.max_seconds)
        if cost is None:
            raise SystemExit(f"With {name}, the server passed a cap.")
        valid = valid or cost
        print(
            f"| {name} | {len(body) / 1e6:.1f} | {cost.status} | {cost.seconds:.2f} "
            f"| {cost.longest_wait:.2f} | {cost.added_megabytes:.0f} "
            f"| {cost.seconds / valid.seconds:.2f}, "
            f"{cost.added_megabytes / valid.added_megabytes:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
