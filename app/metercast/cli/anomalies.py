"""The `anomalies` command."""

from typing import Annotated

import typer

from metercast.cli.files import FileOptions, WeatherFile, file_command, print_csv, print_notes
from metercast.cli.inputs import DriversFile, load_inputs
from metercast.cli.periods import read_day
from metercast.domain.errors import NoHistoryError


@file_command
def anomalies(
    source: FileOptions,
    weather: WeatherFile = None,
    start: Annotated[
        str | None,
        typer.Option(help="The first day, such as 2024-03-01.", show_default="the first reading"),
    ] = None,
    drivers: DriversFile = None,
) -> None:
    """Print meter faults, waste and other unusual use, one row an event."""
    import pandas as pd

    from metercast.detection import SHORTEST_HISTORY, detect
    from metercast.domain.hours import day_start

    first = None if start is None else day_start(read_day(start), source.site.timezone)
    inputs = load_inputs(source, weather, drivers=drivers)
    hours = inputs.readings.index
    if first is not None and first > hours[-1]:
        raise NoHistoryError(
            f"The readings end on {hours[-1]:%Y-%m-%d}, before the start. "
            "Choose an earlier --start, or give a file with later readings."
        )
    if first is None or first < hours[0] + SHORTEST_HISTORY:
        print_notes([f"The first {SHORTEST_HISTORY.days} days only show what is usual."])
    rows = [
        (event.start, event.end, str(event.kind), float(f"{event.excess:.6g}"))
        for event in detect(inputs, start=hours[0] if first is None else first)
    ]
    print_csv(pd.DataFrame(rows, columns=["start", "end", "kind", "excess"]))
