"""Gathers a forecast's inputs from the files that a command names."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metercast.cli.files import FileOptions, load_drivers, load_export, load_weather
from metercast.domain.end_uses import EndUse
from metercast.domain.errors import AmbiguousFileError, InvalidInputError

if TYPE_CHECKING:
    from metercast.domain.site import Site
    from metercast.forecasting import Inputs, SubMeter
    from metercast.parsing import Export, MeterSeries

ModelName = Annotated[str, typer.Option(help="The model's name.")]
DriversFile = Annotated[
    Path | None,
    typer.Option("--drivers", help="A file of guests, production or the like, past and planned."),
]
Location = Annotated[
    str | None, typer.Option(metavar="LAT,LON", help="Such as 41.39,2.17, for the sun's position.")
]
SubMeters = Annotated[
    list[str] | None,
    typer.Option(
        "--sub-meter",
        metavar="NAME=END_USE",
        help="Another series of the file that is a part of this meter, for the model similar_days. "
        f"Repeat it for each. End uses: {', '.join(EndUse)}.",
    ),
]


def load_inputs(
    source: FileOptions,
    weather: Path | None,
    *,
    drivers: Path | None = None,
    sub_meters: list[str] | None = None,
    location: str | None = None,
) -> "Inputs":
    from metercast.forecasting import Inputs

    site, export = with_location(source.site, location), load_export(source)
    total = export.pick(source.series)
    parts = tuple(_sub_meter(text, export, total) for text in sub_meters or ())
    if len({total.name, *(part.name for part in parts)}) <= len(parts):
        raise InvalidInputError("A series is named twice. Give each --sub-meter one of its own.")
    return Inputs(
        total.hourly,
        site,
        load_weather(weather, source),
        drivers=load_drivers(drivers, source),
        sub_meters=parts,
    )


def check_model_takes(model: str, drivers: Path | None, sub_meters: list[str] | None) -> None:
    from metercast.forecasting.registry import model_card

    if sub_meters and not model_card(model).reads_sub_meters:
        raise InvalidInputError("Only one model uses --sub-meter. Add --model similar_days.")
    if drivers and not model_card(model).drivers:
        raise InvalidInputError(f"The model {model} takes no --drivers. Use auto or xgboost.")


def with_location(site: "Site", location: str | None) -> "Site":
    if location is None:
        return site
    try:
        latitude, longitude = map(float, location.split(","))
    except ValueError:
        latitude = longitude = float("nan")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InvalidInputError(
            f"Cannot read the location {location!r}. Write its latitude and longitude like "
            "41.39,2.17, with a minus for south and west."
        )
    return replace(site, latitude=latitude, longitude=longitude)


def pick_series(export: "Export", name: str, option: str) -> "MeterSeries":
    try:
        return export.pick(name)
    except AmbiguousFileError:
        names = ", ".join(repr(other.name) for other in export.series)
        raise InvalidInputError(
            f"The file has no series named {name!r} for {option}. It holds: {names}."
        ) from None


def _sub_meter(text: str, export: "Export", total: "MeterSeries") -> "SubMeter":
    from metercast.forecasting import SubMeter

    name, _, end_use = (piece.strip() for piece in text.rpartition("="))
    if not name or end_use.lower() not in tuple(EndUse):
        raise InvalidInputError(
            f"Cannot read --sub-meter {text!r}. Write it like Chiller=cooling, with one of these "
            f"end uses: {', '.join(EndUse)}."
        )
    series = pick_series(export, name, "--sub-meter")
    if series.unit != total.unit:
        raise InvalidInputError(
            f"The series {series.name!r} is in {series.unit.symbol}, so it is no part of a meter "
            f"in {total.unit.symbol}. Leave it out."
        )
    return SubMeter(series.name, EndUse(end_use.lower()), series.hourly)
