"""The `forecast` and `backtest` commands."""

import sys
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from metercast.cli.files import (
    Source,
    WeatherFile,
    file_command,
    load_export,
    load_weather,
    print_csv,
    print_notes,
)
from metercast.domain.end_uses import EndUse
from metercast.domain.errors import AmbiguousFileError, InvalidInputError, NoHistoryError

if TYPE_CHECKING:
    from metercast.forecasting import Inputs, SubMeter
    from metercast.parsing import Export, MeterSeries

DEFAULT_BACKTEST_DAYS = 56
MOST_DAYS = 3660

ModelName = Annotated[str, typer.Option(help="The model's name.")]
SubMeters = Annotated[
    list[str] | None,
    typer.Option(
        "--sub-meter",
        metavar="NAME=END_USE",
        help="Another series of the file that is a part of this meter, for the model similar_days. "
        f"Repeat it for each. End uses: {', '.join(EndUse)}.",
    ),
]


@file_command
def forecast(
    source: Source,
    weather: WeatherFile = None,
    start: Annotated[
        str | None,
        typer.Option(
            help="The first hour, such as 2024-03-01T09:00:00Z.",
            show_default="after the last reading",
        ),
    ] = None,
    hours: Annotated[int, typer.Option(help="How many hours to forecast, up to 2232.")] = 48,
    model: ModelName = "auto",
    sub_meters: SubMeters = None,
) -> None:
    """Print an hourly forecast with its 80% band, from the readings before the start."""
    from metercast.domain.hours import HOUR
    from metercast.forecasting import MAX_HOURS, train
    from metercast.forecasting.outlook import make_outlook
    from metercast.forecasting.request import checked_start

    moment = None if start is None else _time(start)
    inputs = _load(source, weather, model, sub_meters)
    moment = moment or inputs.readings.index[-1] + HOUR
    if 1 <= hours <= MAX_HOURS:
        moment = checked_start(moment, hours, inputs.site.timezone)
        made = train(inputs, before=moment, model=model).forecast(inputs, start=moment, hours=hours)
        notes, points = made.notes, made.points
    else:
        outlook = make_outlook(inputs, start=moment, hours=hours, model=model)
        notes, points = outlook.notes, outlook.frame()
    print_notes(notes)
    print_csv(points.reset_index(names="timestamp"))


@file_command
def backtest(
    source: Source,
    weather: WeatherFile = None,
    start: Annotated[
        str | None,
        typer.Option(help="The first day, such as 2024-03-01.", show_default="as late as fits"),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            help="How many days to replay.",
            show_default=f"to the last reading, or {DEFAULT_BACKTEST_DAYS} with no start",
        ),
    ] = None,
    retrain_every: Annotated[int, typer.Option(help="Days between retrainings.")] = 28,
    model: ModelName = "auto",
    sub_meters: SubMeters = None,
) -> None:
    """Print the 48-hour forecast that would have been made at each local midnight."""
    import pandas as pd
    from rich.console import Console
    from rich.progress import track

    from metercast.domain.hours import day_start
    from metercast.evaluation.backtest import backtest as replay
    from metercast.forecasting.similar.method import is_about_end_uses

    for option, count in (("--days", days), ("--retrain-every", retrain_every)):
        if count is not None and not 1 <= count <= MOST_DAYS:
            raise InvalidInputError(f"{option} takes 1 to {MOST_DAYS} days, not {count}.")
    first = None if start is None else _day(start)
    inputs = _load(source, weather, model, sub_meters)
    starts = [day_start(day, inputs.site.timezone) for day in _days(inputs, first, days)]
    forecasts = track(
        replay(inputs, starts, retrain_every=timedelta(days=retrain_every), model=model),
        "Backtesting",
        total=len(starts),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    issued = list(forecasts)
    points = {made.start: made.points for made in issued}
    if not points:
        raise NoHistoryError(
            f"The readings begin on {inputs.readings.index[0]:%Y-%m-%d}, after the days asked "
            "for. Choose a later --start, or give a file with earlier readings."
        )
    if len(points) < len(starts):
        print_notes([f"Days skipped for want of an earlier reading: {len(starts) - len(points)}."])
    if alone := sum(any(map(is_about_end_uses, made.notes)) for made in issued):
        print_notes(
            [f"Forecasts for which the sub-meters were of no use: {alone} of {len(issued)}."]
        )
    print_csv(pd.concat(points, names=["issued_at", "timestamp"]).reset_index())


def _load(
    source: Source, weather: WeatherFile, model: str = "auto", sub_meters: SubMeters = None
) -> "Inputs":
    from metercast.forecasting import Inputs

    if sub_meters and model != "similar_days":
        raise InvalidInputError("Only one model uses --sub-meter. Add --model similar_days.")
    export = load_export(source)
    total = export.pick(source.series)
    parts = tuple(_sub_meter(text, export, total) for text in sub_meters or ())
    if len({total.name, *(part.name for part in parts)}) <= len(parts):
        raise InvalidInputError("A series is named twice. Give each --sub-meter one of its own.")
    return Inputs(total.hourly, source.site, load_weather(weather, source), sub_meters=parts)


def _sub_meter(text: str, export: "Export", total: "MeterSeries") -> "SubMeter":
    from metercast.forecasting import SubMeter

    name, _, end_use = (piece.strip() for piece in text.rpartition("="))
    if not name or end_use.lower() not in tuple(EndUse):
        raise InvalidInputError(
            f"Cannot read --sub-meter {text!r}. Write it like Chiller=cooling, with one of these "
            f"end uses: {', '.join(EndUse)}."
        )
    try:
        series = export.pick(name)
    except AmbiguousFileError:
        names = ", ".join(repr(other.name) for other in export.series)
        raise InvalidInputError(
            f"The file has no series named {name!r} for --sub-meter. It holds: {names}."
        ) from None
    if series.unit != total.unit:
        raise InvalidInputError(
            f"The series {series.name!r} is in {series.unit.symbol}, so it is no part of a meter "
            f"in {total.unit.symbol}. Leave it out."
        )
    return SubMeter(series.name, EndUse(end_use.lower()), series.hourly)


def _days(inputs: "Inputs", first: date | None, count: int | None) -> list[date]:
    from metercast.domain.hours import DAY, days_between, local_date

    end = local_date(inputs.readings.index[-1], inputs.site.timezone) + DAY
    first = first or end - (count or DEFAULT_BACKTEST_DAYS) * DAY
    return days_between(first, first + count * DAY if count else max(end, first + DAY))


def _time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InvalidInputError(
            f"Cannot read the start {text!r}. Write it like 2024-03-01T09:00:00Z."
        ) from None


def _day(text: str) -> date:
    from metercast.domain.hours import FIRST_YEAR, LAST_YEAR

    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InvalidInputError(
            f"The start {text!r} is not a day in the years {FIRST_YEAR} to {LAST_YEAR}. "
            "Write it like 2024-03-01."
        )
    return day
