"""Compare a small and a large installation, on SQLite and PostgreSQL, in one run.

From the checkout, with the dev extra and two idle cores: python -m benchmarks.scale
It starts its own PostgreSQL and servers on this computer. docs/benchmarks.md has the method.
"""

import argparse
import io
import random
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from statistics import median

import httpx
import psutil

from benchmarks import scale_night, scale_seed, scale_storage
from metercast.services.accounts.tokens import NewToken, create_token
from metercast.services.accounts.users import NewUser, create_user
from metercast.services.core.context import Context, open_context
from metercast.services.system.backups import restore_backup, write_backup
from metercast.settings import Settings
from tests.support.databases import running_postgres
from tests.support.processes import server_process

Figures = dict[str, float]
_BEGAN = time.monotonic()


def say(message: str) -> None:
    print(f"{time.monotonic() - _BEGAN:5.0f} s  {message}", file=sys.stderr, flush=True)


def make_template(folder: Path, days: int) -> tuple[Path, str]:
    """A backup of one building, and the token of its admin."""
    settings, file = Settings(data_dir=folder / "template", database_url=None), folder / "seed.zip"
    with open_context(settings) as ctx:
        scale_seed.fill_template(ctx, days)
        admin = NewUser(
            email="admin@example.org", password=random.randbytes(16).hex(), role="admin"
        )
        user = create_user(ctx, fields=admin)
        token = create_token(ctx, user_id=user.id, fields=NewToken(name="Benchmark")).token
    write_backup(settings, path=file)
    return file, token


@contextmanager
def serving(ctx: Context, token: str) -> Iterator[tuple[psutil.Process, httpx.Client]]:
    with server_process(ctx.settings) as (process, client):
        client.headers["Authorization"] = f"Bearer {token}"
        try:
            yield psutil.Process(process.pid), client
        finally:
            process.terminate()
            process.wait()
            sys.stderr.writelines(
                line for line in process.log().splitlines(keepends=True) if " INFO " not in line
            )


def page_figures(clients: dict[int, httpx.Client], repeats: int) -> dict[int, Figures]:
    """The sizes take turns, so that a busy moment slows both alike."""
    figures: dict[int, Figures] = defaultdict(dict)
    choice = random.Random(0)
    for page in scale_night.PAGES:
        seconds = defaultdict(list)
        for _ in range(1 + repeats):
            for meters, client in clients.items():
                reply = client.get(page.format(id=choice.randint(1, meters))).raise_for_status()
                seconds[meters].append(reply.elapsed.total_seconds())
        for meters, (_warm_up, *timed) in seconds.items():
            figures[meters][f"`{page}`, ms"] = 1000 * median(timed)
    return figures


def measure(
    sites: dict[int, Context], token: str, options: argparse.Namespace
) -> dict[int, Figures]:
    small, large = sorted(sites)

    def some(meters: int) -> list[int]:
        return list(range(1, meters, max(1, meters // options.nightly)))[: options.nightly]

    with serving(sites[small], token) as (_, few), serving(sites[large], token) as (_, many):
        say("pages")
        figures = page_figures({small: few, large: many}, options.repeats)
    for meters, ctx in sites.items():
        with serving(ctx, token) as (server, client):
            say(f"the nightly run among {meters} meters")
            figures[meters] |= scale_night.night_figures(ctx, server, some(meters))
            if meters == large:
                say("browsing")
                figures[meters] |= scale_night.browsing_figures(ctx, client, some(meters), meters)
    if not sites[large].database.is_sqlite:
        say("workers")
        figures[large] |= scale_night.worker_figures(sites[large], some(large))
    say("bytes and imports")
    figures[small] |= scale_storage.byte_figures(sites[small])
    for meters, ctx in sites.items():
        figures[meters] |= scale_storage.import_figures(ctx, options.days, options.repeats)
    return figures


def print_table(database: str, figures: dict[int, Figures]) -> None:
    def shown(value: float | None) -> str:
        return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    (small, few), (large, many) = sorted(figures.items())
    print(f"\n| {database} | {small:,} meters | {large:,} meters | Ratio |\n{'| --- ' * 4}|")
    for name in many | few:
        is_compared = name in few and name in many and name.endswith(("ms", "MiB"))
        ratio = many[name] / few[name] if is_compared else None
        print(f"| {name} | {shown(few.get(name))} | {shown(many.get(name))} | {shown(ratio)} |")
    sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, nargs=2, default=[100, 1000])
    parser.add_argument("--days", type=int, default=730, help="of readings for each meter")
    parser.add_argument("--nightly", type=int, default=40, help="how many meters are due at night")
    parser.add_argument("--repeats", type=int, default=15, help="of each page and import")
    parser.add_argument("--only", choices=["SQLite", "PostgreSQL"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="metercast-scale-") as name:
        say("the building to copy")
        template, token = make_template(Path(name), options.days)
        for database in [options.only] if options.only else ["SQLite", "PostgreSQL"]:
            # The processes' logs are printed when they end.
            with redirect_stdout(io.StringIO()), ExitStack() as stack:
                postgres = database == "PostgreSQL" and stack.enter_context(running_postgres())
                sites = {}
                for meters in options.meters:
                    say(f"{database}: seeding {meters} meters")
                    settings = Settings(
                        data_dir=stack.enter_context(tempfile.TemporaryDirectory(dir=name)),
                        database_url=stack.enter_context(postgres.database()) if postgres else None,
                    )
                    restore_backup(settings, path=template)
                    sites[meters] = stack.enter_context(open_context(settings))
                    scale_seed.multiply(sites[meters], meters)
                figures = measure(sites, token, options)
            print_table(database, figures)
    say("done")


if __name__ == "__main__":
    main()
