"""The `new-building` command."""

import math
from typing import Annotated

import typer

from metercast.cli.files import (
    FileOptions,
    WeatherFile,
    file_command,
    load_export,
    load_weather,
    print_csv,
    print_notes,
)
from metercast.cli.inputs import pick_series
from metercast.cli.periods import FirstHour, read_time
from metercast.domain.errors import InvalidInputError


@file_command
def new_building(
    source: FileOptions,
    size: Annotated[float, typer.Option(help="The new building's floor area, or its units.")],
    like: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=SIZE",
            help="A series of the file, with its building's size. Give three or more.",
        ),
    ],
    weather: WeatherFile = None,
    start: FirstHour = None,
    hours: Annotated[int, typer.Option(help="How many hours to forecast, up to 336.")] = 48,
) -> None:
    """Print a forecast for a building without readings, from those of buildings like it."""
    from metercast.domain.hours import HOUR
    from metercast.forecasting import Inputs
    from metercast.forecasting.pooled import Member, train_pool

    export, outside = load_export(source), load_weather(weather, source)
    sizes = dict(map(_name_and_size, like))
    series = [pick_series(export, name, "--like") for name in sizes]
    if len({each.unit for each in series}) > 1:
        raise InvalidInputError("The series for --like differ in unit. Give those of one fuel.")
    members = [
        Member(Inputs(each.hourly, source.site, outside), own_size)
        for each, own_size in zip(series, sizes.values(), strict=True)
    ]
    latest = max(each.hourly.index[-1] for each in series)
    moment = latest + HOUR if start is None else read_time(start)
    inputs = Inputs(series[0].hourly[:0], source.site, outside)
    made = train_pool(members, before=moment).forecast(inputs, size=size, start=moment, hours=hours)
    print_notes(made.notes)
    print_csv(made.points.reset_index(names="timestamp"))


def _name_and_size(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        size = float(number)
    except ValueError:
        size = 0
    if not name.strip() or not 0 < size < math.inf:
        raise InvalidInputError(f"Cannot read --like {text!r}. Write it like Library=2400.")
    return name.strip(), size
