"""Builds the wheel into dist/, installs it without extras, and runs the main job on it.

The environment is new and lies outside the checkout, so that a file or a dependency that the
package forgot cannot be found by accident.
"""

import argparse
import math
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urljoin

import httpx

ROOT = Path(__file__).resolve().parents[1]
PAGES = ("/", "/upload", "/buildings/1", "/meters/1", "/jobs", "/docs")
MAX_WAIT_SECONDS = 180


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", help="What to install instead, such as a git URL.")
    parser.add_argument("--python", default=sys.executable, help="The Python to install into.")
    parser.add_argument("--keep", type=Path, help="A new folder to install into, which stays.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="metercast-install-") as temporary:
        folder = (options.keep or Path(temporary)).resolve()
        command = install(options.source or str(build_wheel()), options.python, folder)
        export = write_export(folder / "meter.csv")
        check_commands(command, export)
        with serving(command, folder) as client:
            check_main_job(client, export)
            check_pages(client)
    print("ok: the installed package runs the main job")


def build_wheel() -> Path:
    shutil.rmtree(ROOT / "dist", ignore_errors=True)
    subprocess.run([sys.executable, "-m", "build", "--quiet", "--wheel", ROOT], check=True)
    (wheel,) = (ROOT / "dist").glob("*.whl")
    return wheel


def install(source: str, python: str, folder: Path) -> Path:
    subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
    programs, pins = folder / "venv" / "bin", ROOT / "constraints.txt"
    pip = [programs / "pip", "install", "--quiet", "--no-compile", "--constraint", pins, source]
    subprocess.run(pip, check=True, env=environment())
    return programs / "metercast"


def environment() -> dict[str, str]:
    """Without what could lead back to the checkout, or to somebody's real database."""
    unwanted = ("METERCAST_", "PYTHONPATH")
    return {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}


def write_export(path: Path) -> Path:
    """Five weeks up to now, between 30 and 70 kWh an hour."""
    now = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    hours = (now - timedelta(hours=back) for back in range(35 * 24, 0, -1))
    rows = (f"{at.isoformat()},{50 + 20 * math.sin(at.hour * math.tau / 24):.2f}" for at in hours)
    path.write_text("\n".join(["timestamp,energy_kwh", *rows]))
    return path


def expect(holds: object, what: str, seen: object = "") -> None:
    if not holds:
        sys.exit(f"Failed: {what}.\n{seen}")


def check_commands(command: Path, export: Path) -> None:
    def forecast(*options: str) -> subprocess.CompletedProcess[str]:
        words = [command, "forecast", export, "--timezone", "UTC", *options]
        return subprocess.run(
            words, cwd=export.parent, env=environment(), capture_output=True, text=True
        )

    made = forecast()
    expect(len(made.stdout.splitlines()) == 49, "the command prints 48 hours", made.stderr)
    refused = forecast("--model", "random_forest")
    is_helpful = refused.returncode == 1 and "[models]" in refused.stderr
    expect(is_helpful, "the command names a missing extra", refused.stderr)


@contextmanager
def serving(command: Path, folder: Path) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = environment() | {"METERCAST_DATA_DIR": str(folder / "data")}
    address = f"http://127.0.0.1:{port}"
    with (
        subprocess.Popen(
            [command, "serve", "--port", str(port)], cwd=folder, env=settings
        ) as server,
        httpx.Client(base_url=address, timeout=MAX_WAIT_SECONDS, trust_env=False) as client,
    ):
        try:
            for _ in waiting("the server to be ready"):
                expect(server.poll() is None, "the server starts")
                with suppress(httpx.TransportError):
                    if client.get("/readyz").is_success:
                        break
            yield client
        finally:
            server.terminate()


def waiting(what: str) -> Iterator[None]:
    deadline = time.monotonic() + MAX_WAIT_SECONDS
    while time.monotonic() < deadline:
        yield
        time.sleep(0.5)
    sys.exit(f"Gave up waiting for {what}.")


def answered(reply: httpx.Response) -> httpx.Response:
    expect(reply.is_success, f"{reply.request.method} {reply.url.path} succeeds", reply.text)
    return reply


def check_main_job(client: httpx.Client, export: Path) -> None:
    building = {"name": "Office", "timezone": "UTC", "country": "ES"}
    answered(client.post("/api/v1/buildings", json=building))
    answered(client.post("/api/v1/buildings/1/meters", json={"name": "Main"}))
    answered(client.post("/api/v1/meters/1/imports", files={"file": export.read_bytes()}))
    for _ in waiting("the jobs to end"):
        jobs = answered(client.get("/api/v1/jobs")).json()["items"]
        if not {job["state"] for job in jobs} & {"queued", "running"}:
            break
    expect({job["state"] for job in jobs} == {"done"}, "every job succeeds", jobs)
    points = answered(client.get("/api/v1/meters/1/forecast")).json()["points"]
    values = [point["forecast"] for point in points]
    expect(len(values) == 48 and 25 < min(values) < max(values) < 75, "a sound forecast", values)
    refused = client.put("/api/v1/meters/1/model", json={"model": "lstm"})
    is_helpful = refused.status_code == 422 and "[lstm]" in refused.text
    expect(is_helpful, "the API names a missing extra", refused.text)


def check_pages(client: httpx.Client) -> None:
    """With the static files that they name, and those that Metercast's own scripts load."""
    waiting_paths, seen = set(PAGES), set()
    while waiting_paths:
        seen.add(path := waiting_paths.pop())
        text = answered(client.get(path)).text
        if path in PAGES or path.startswith("/static/js/"):
            named = re.findall(r'"(/static/[^"]+|\./[\w/-]+\.js)"', text)
            waiting_paths |= {urljoin(path, each) for each in named} - seen
    expect(any("plotly" in path for path in seen), "something loads Plotly", seen)


if __name__ == "__main__":
    main()
