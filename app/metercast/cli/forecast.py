"""The `forecast` and `backtest` commands."""

import sys
from datetime import timedelta
from typing import Annotated

import typer

from metercast.cli.files import FileOptions, WeatherFile, file_command, print_csv, print_notes
from metercast.cli.inputs import (
    DriversFile,
    Location,
    ModelName,
    SubMeters,
    check_model_takes,
    load_inputs,
)
from metercast.cli.periods import (
    DayCount,
    FirstDay,
    FirstHour,
    RetrainEvery,
    check_counts,
    days_to_replay,
    read_day,
    read_time,
)
from metercast.domain.errors import NoHistoryError


@file_command
def forecast(
    source: FileOptions,
    weather: WeatherFile = None,
    start: FirstHour = None,
    hours: Annotated[int, typer.Option(help="How many hours to forecast, up to 2232.")] = 48,
    model: ModelName = "auto",
    drivers: DriversFile = None,
    sub_meters: SubMeters = None,
    location: Location = None,
) -> None:
    """Print an hourly forecast with its 80% band, from the readings before the start."""
    from metercast.domain.hours import HOUR
    from metercast.forecasting import MAX_HOURS, train
    from metercast.forecasting.data.horizon import validate_start
    from metercast.forecasting.outlook import make_outlook

    moment = None if start is None else read_time(start)
    check_model_takes(model, drivers, sub_meters)
    inputs = load_inputs(source, weather, drivers=drivers, sub_meters=sub_meters, location=location)
    moment = moment or inputs.readings.index[-1] + HOUR
    if 1 <= hours <= MAX_HOURS:
        moment = validate_start(moment, hours, inputs.site.timezone)
        made = train(inputs, before=moment, model=model).forecast(inputs, start=moment, hours=hours)
        notes, points = made.notes, made.points
    else:
        outlook = make_outlook(inputs, start=moment, hours=hours, model=model)
        notes, points = outlook.notes, outlook.frame()
    print_notes(notes)
    print_csv(points.reset_index(names="timestamp"))


@file_command
def backtest(
    source: FileOptions,
    weather: WeatherFile = None,
    start: FirstDay = None,
    days: DayCount = None,
    retrain_every: RetrainEvery = 28,
    model: ModelName = "auto",
    drivers: DriversFile = None,
    sub_meters: SubMeters = None,
    location: Location = None,
) -> None:
    """Print the 48-hour forecast that would have been made at each local midnight."""
    import pandas as pd
    from rich.console import Console
    from rich.progress import track

    from metercast.domain.hours import day_start
    from metercast.evaluation.backtest import backtest as replay

    check_counts(days, retrain_every)
    first = None if start is None else read_day(start)
    check_model_takes(model, drivers, sub_meters)
    inputs = load_inputs(source, weather, drivers=drivers, sub_meters=sub_meters, location=location)
    starts = [day_start(day, inputs.site.timezone) for day in days_to_replay(inputs, first, days)]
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
    if alone := sum(made.sub_meters_unused for made in issued):
        print_notes(
            [f"Forecasts for which the sub-meters were of no use: {alone} of {len(issued)}."]
        )
    print_csv(pd.concat(points, names=["issued_at", "timestamp"]).reset_index())
