"""The `compare` command."""

import sys
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from metercast.cli.files import FileOptions, WeatherFile, file_command, print_csv, print_notes
from metercast.cli.inputs import (
    DriversFile,
    Location,
    SubMeters,
    load_inputs,
)
from metercast.cli.periods import (
    DayCount,
    FirstDay,
    RetrainEvery,
    check_counts,
    days_to_replay,
    read_day,
)

if TYPE_CHECKING:
    from metercast.evaluation.ranking import Ranking
    from metercast.forecasting import Inputs
    from metercast.forecasting.model_cards import Settings

EXIT_INTERRUPTED = 130
Item = TypeVar("Item")


@file_command
def compare(
    source: FileOptions,
    weather: WeatherFile = None,
    models: Annotated[
        str | None,
        typer.Option(help="Names, such as auto,knn.", show_default="all that are installed"),
    ] = None,
    start: FirstDay = None,
    days: DayCount = None,
    retrain_every: RetrainEvery = 28,
    tune: Annotated[
        bool, typer.Option("--tune", help="First choose settings, on the weeks before the start.")
    ] = False,
    drivers: DriversFile = None,
    sub_meters: SubMeters = None,
    location: Location = None,
) -> None:
    """Backtest models on the same days, and print their errors, the lowest first."""
    try:
        from metercast.domain.hours import day_start
        from metercast.evaluation.model_comparison import plan, run_step
        from metercast.evaluation.ranking import rank

        check_counts(days, retrain_every)
        names, first = (
            _names(models, has_location=location is not None),
            None if start is None else read_day(start),
        )
        inputs = load_inputs(
            source, weather, drivers=drivers, sub_meters=sub_meters, location=location
        )
        first, *later = days_to_replay(inputs, first, days)
        tuned = (
            _tune_settings(inputs, names, day_start(first, inputs.site.timezone)) if tune else None
        )
        steps = plan(
            names, first_day=first, days=1 + len(later), retrain_every=retrain_every, settings=tuned
        )
        results = (run_step(inputs, step) for step in steps)
        ranking = rank(inputs, _collect_with_progress(results, "Comparing", len(steps)))
    except KeyboardInterrupt:
        print_notes(["Stopped before the comparison was complete."])
        raise typer.Exit(EXIT_INTERRUPTED) from None
    _print(ranking)


def _names(models: str | None, *, has_location: bool) -> list[str]:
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
    installed = [card.name for card in MODEL_CARDS if card.installed]
    return [name for name in installed if has_location or name != "solar"]


def _tune_settings(inputs: "Inputs", names: list[str], before: datetime) -> dict[str, "Settings"]:
    from metercast.evaluation.tuning import best_settings, tune
    from metercast.forecasting.registry import model_card

    waiting = (trial for name in names for trial in tune(inputs, before=before, model=name))
    trials = _collect_with_progress(
        waiting, "Tuning", sum(len(model_card(name).candidates) for name in names)
    )
    return {name: best_settings(t for t in trials if t.model == name) for name in names}


def _collect_with_progress(items: Iterable[Item], label: str, total: int) -> list[Item]:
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
