"""The `solar` command."""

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
from metercast.cli.inputs import Location, pick_series, with_location
from metercast.cli.periods import read_day, read_time
from metercast.domain.errors import InvalidInputError


def _movable(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=text, rich_help_panel="A movable load")
    return option


@file_command
def solar(
    source: FileOptions,
    generation: Annotated[str, typer.Option(help="The panels' series. --series is the load.")],
    location: Location = None,
    weather: WeatherFile = None,
    day: Annotated[
        str | None, typer.Option(help="Such as 2024-03-01.", show_default="after the last reading")
    ] = None,
    power_kw: Annotated[float | None, _movable("Its power.")] = None,
    duration_hours: Annotated[float, _movable("How long it runs.")] = 1,
    earliest: Annotated[str | None, _movable("It starts no earlier: 2024-03-01T06:00Z.")] = None,
    latest: Annotated[str | None, _movable("It is over by then.")] = None,
) -> None:
    """Print a day's load against generation, and say when to run a load that can be moved."""
    from metercast.domain import wording
    from metercast.domain.hours import DAY, HOUR, day_hours, local_date
    from metercast.forecasting import Inputs, train
    from metercast.forecasting.solar import balance, best_start

    site, export = with_location(source.site, location), load_export(source)
    load, panels = export.pick(source.series), pick_series(export, generation, "--generation")
    if load is panels or {load.unit, panels.unit} != {"kWh"}:
        raise InvalidInputError("Give --series and --generation each their own series, in kWh.")
    after_readings = local_date(load.hourly.index[-1], site.timezone) + DAY
    hours = day_hours(after_readings if day is None else read_day(day), site.timezone)
    outside, expected = load_weather(weather, source), []
    for series, model in ((load, "auto"), (panels, "solar")):
        inputs = Inputs(series.hourly, site, outside)
        trained = train(inputs, before=hours[0], model=model)
        made = trained.forecast(inputs, start=hours[0], hours=len(hours))
        print_notes(f"{series.name}: {note}" for note in made.notes)
        expected.append(made.points["forecast"])
    both = balance(*expected)
    if both.share_used_on_site is not None:
        print_notes([f"{both.share_used_on_site:.0%} of the generation is used on site."])
    if power_kw is not None:
        best = best_start(
            both.hours["surplus"],
            power_kw=power_kw,
            duration_hours=duration_hours,
            earliest=hours[0] if earliest is None else read_time(earliest),
            latest=hours[-1] + HOUR if latest is None else read_time(latest),
        )
        advice = (
            f"Start it at {wording.clock(best.start, site.timezone)} on the building's clock, and "
            f"buy {wording.amount(best.gained_kwh, 'kWh')} less than at the earliest start."
        )
        print_notes([advice if best.covered_kwh else "There is no surplus in those hours."])
    print_csv(both.hours.reset_index(names="timestamp"))
