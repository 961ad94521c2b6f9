"""The `compare` command."""

import sys
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from metercast.cli.files import Source, WeatherFile, file_command, print_csv, print_notes
from metercast.cli.forecast import DEFAULT_BACKTEST_DAYS, MOST_DAYS, _day, _days, _load
from metercast.domain.errors import InvalidInputError

if TYPE_CHECKING:
    from metercast.evaluation.ranking import Ranking
    from metercast.forecasting import Inputs
    from metercast.forecasting.reference.cards import Settings

EXIT_INTERRUPTED = 130
Item = TypeVar("Item")


@file_command
def compare(
    source: Source,
    weather: WeatherFile = None,
    models: Annotated[
        str | None,
        typer.Option(help="Names, such as auto,knn.", show_default="all that are installed"),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(help="The first day, such as 2024-03-01.", show_default="as late as fits"),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            help="How many days to compare on.",
            show_default=f"to the last reading, or {DEFAULT_BACKTEST_DAYS} with no start",
        ),
    ] = None,
    retrain_every: Annotated[int, typer.Option(help="Days between retrainings.")] = 28,
    tune: Annotated[
        bool, typer.Option("--tune", help="First choose settings, on the weeks before the start.")
    ] = False,
) -> None:
    """Backtest models on the same days, and print their errors, the lowest first."""
    try:
        from metercast.domain.hours import day_start
        from metercast.evaluation.contest import plan, run_step
        from metercast.evaluation.ranking import rank

        for option, count in (("--days", days), ("--retrain-every", retrain_every)):
            if count is not None and not 1 <= count <= MOST_DAYS:
                raise InvalidInputError(f"{option} takes 1 to {MOST_DAYS} days, not {count}.")
        names, first = _names(models), None if start is None else _day(start)
        inputs = _load(source, weather)
        first, *later = _days(inputs, first, days)
        tuned = _tuned(inputs, names, day_start(first, inputs.site.timezone)) if tune else None
        steps = plan(
            names, first_day=first, days=1 + len(later), retrain_every=retrain_every, settings=tuned
        )
        results = (run_step(inputs, step) for step in steps)
        ranking = rank(inputs, _gathered(results, "Comparing", len(steps)))
    except KeyboardInterrupt:
        print_notes(["Stopped before the comparison was complete."])
        raise typer.Exit(EXIT_INTERRUPTED) from None
    _print(ranking)


def _names(models: str | None) -> list[str]:
    from metercast.forecasting.registry import MODEL_CARDS, installed_card

    if models is not None:
        names = dict.fromkeys(filter(None, map(str.strip, models.split(","))))
        return [installed_card(name).name for name in names]
    missing: dict[str | None, list[str]] = {}
    for card in MODEL_CARDS:
        if not card.installed:
            missing.setdefault(card.install_command, []).append(card.name)
    print_notes(
        f"Left out: {', '.join(names)}. To add, run in Metercast's folder: {command}"
        for command, names in missing.items()
    )
    return [card.name for card in MODEL_CARDS if card.installed]


def _tuned(inputs: "Inputs", names: list[str], before: datetime) -> dict[str, "Settings"]:
    from metercast.evaluation.tuning import best_settings, tune
    from metercast.forecasting.registry import model_card

    waiting = (trial for name in names for trial in tune(inputs, before=before, model=name))
    trials = _gathered(waiting, "Tuning", sum(len(model_card(name).candidates) for name in names))
    return {name: best_settings(t for t in trials if t.model == name) for name in names}


def _gathered(items: Iterable[Item], label: str, total: int) -> list[Item]:
    from rich.console import Console
    from rich.progress import track

    console, hidden = Console(stderr=True), not sys.stderr.isatty()
    return list(track(items, label, total=total, console=console, transient=True, disable=hidden))


def _print(ranking: "Ranking") -> None:
    import pandas as pd

    rows = [
        {
            "model": standing.model,
            "error_pct": standing.error_pct,
            "bias_pct": standing.bias_pct,
            "coverage_pct": standing.metrics.coverage_pct,
            "mae": standing.metrics.mae,
            "rmse": standing.metrics.rmse,
            "mape": standing.metrics.mape,
            "r2": standing.metrics.r2,
            "hours": standing.metrics.hours,
            "fallbacks": standing.fallbacks,
            "seconds": round(standing.seconds, 2),
            "settings": " ".join(f"{name}={value}" for name, value in standing.settings.items()),
        }
        for standing in ranking.standings
    ]
    print_csv(pd.DataFrame(rows).round(dict.fromkeys(("error_pct", "bias_pct", "coverage_pct"), 2)))
    if short := [standing.model for standing in ranking.standings if standing.fallbacks]:
        print_notes(
            [f"For want of readings, a simpler method stood in at times for: {', '.join(short)}."]
        )
    print_notes([ranking.sentence])
