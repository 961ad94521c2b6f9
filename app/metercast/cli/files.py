"""What the file commands share: their options, loading, and printing CSV."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Concatenate, TypeVar

import typer

from metercast.domain.errors import AmbiguousFileError, InvalidInputError
from metercast.domain.spreadsheet import as_text

if TYPE_CHECKING:
    import pandas as pd

    from metercast.domain.site import Site
    from metercast.parsing import Answers, Export, MeterSeries

Result = TypeVar("Result")


def _answer(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="If the file is unclear or misunderstood")


@dataclass(frozen=True)
class FileOptions:
    """The argument and the options that every file command takes."""

    file: Annotated[Path, typer.Argument(help="A meter export: CSV, Excel, JSON, XML or zip.")]
    timezone: Annotated[str, typer.Option(help="The building's zone, such as Europe/Madrid.")]
    country: Annotated[str | None, typer.Option(help="The country's code, such as ES.")] = None
    subdivision: Annotated[str | None, typer.Option(help="The region, for its holidays.")] = None
    series: Annotated[str | None, typer.Option(help="One of the file's series, by name.")] = None
    unit: Annotated[str | None, _answer("kWh, Wh, MWh, kW, m3, therm and others.")] = None
    date_order: Annotated[str | None, _answer("dmy, mdy or ymd.")] = None
    duplicates: Annotated[str | None, _answer("For a repeated time: last, first or sum.")] = None
    stamps: Annotated[str | None, _answer("Times mark each interval's start or end.")] = None
    clock: Annotated[str | None, _answer("local, utc, or standard (no summer time).")] = None
    values: Annotated[str | None, _answer("interval, or total for a running total.")] = None
    decimal: Annotated[str | None, _answer("The decimal mark: point or comma.")] = None
    temperature_unit: Annotated[str | None, _answer("Of weather or hot water: C, F or K.")] = None
    temperatures: Annotated[
        str | None, _answer("Beside a flow: supply-first, cold-first or ignore.")
    ] = None
    series_unit: Annotated[
        list[str] | None, _answer("One series' own unit, as in Gas=m3. Give it once for each.")
    ] = None

    @functools.cached_property
    def site(self) -> "Site":
        from metercast.domain.site import make_site

        return make_site(self.timezone, self.country, self.subdivision)

    @functools.cached_property
    def answers(self) -> "Answers":
        from metercast.parsing import Answers

        return Answers(**{field.name: getattr(self, field.name) for field in fields(Answers)})


WeatherFile = Annotated[
    Path | None, typer.Option("--weather", help="A file with a time and a temperature column.")
]


def file_command(command: Callable[Concatenate[FileOptions, ...], None]) -> Callable[..., None]:
    """Show Typer the fields of `FileOptions` in place of the command's first parameter."""
    shared = inspect.signature(FileOptions).parameters
    _, *own = inspect.signature(command).parameters.values()
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*shared.values(), *own)]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        source = FileOptions(**{name: given.pop(name) for name in shared})
        command(source, **given)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def read_bytes(path: Path) -> bytes:
    """The file's content, cut one byte past the limit so that the reader refuses it."""
    from metercast.parsing import MAX_FILE_BYTES

    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot open {path}: {error.strerror}. Check the path.") from error


def load_export(source: FileOptions) -> "Export":
    from metercast.parsing import read_export

    site, answers = source.site, source.answers
    wanted = [source.series] if source.series else []
    export = read_export(read_bytes(source.file), site, answers, wanted=wanted)
    print_notes(f"Skipped: {sentence}" for sentence in export.skipped)
    return export


def load_readings(source: FileOptions) -> "MeterSeries":
    """The series that `--series` names, or the file's only one."""
    return load_export(source).pick(source.series)


def load_weather(path: Path | None, source: FileOptions) -> "pd.DataFrame | None":
    from metercast.parsing import read_weather

    if path is None:
        return None
    weather = _read_beside(read_weather, path, source, temperature_unit=source.temperature_unit)
    print_notes(f"Skipped in the weather: {sentence}" for sentence in weather.skipped)
    return weather.hourly


def load_drivers(path: Path | None, source: FileOptions) -> "pd.DataFrame | None":
    """The frame for `Inputs.drivers`."""
    from metercast.domain.drivers import hourly_frame
    from metercast.parsing import read_drivers

    if path is None:
        return None
    export = _read_beside(read_drivers, path, source)
    print_notes(f"Skipped in {path.name}: {sentence}" for sentence in export.skipped)
    return hourly_frame(export.drivers, source.site.timezone)


def _read_beside(
    read: Callable[[bytes, "Site", "Answers"], Result],
    path: Path,
    source: FileOptions,
    **given: Any,
) -> Result:
    """The meter file's answers apply only to what this other file asks."""
    from metercast.parsing import Answers

    data = read_bytes(path)
    while True:
        try:
            return read(data, source.site, Answers(**given))
        except AmbiguousFileError as error:
            key = error.question.key
            if key in given or getattr(source, key) is None:
                raise
            given[key] = getattr(source, key)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def print_csv(table: "pd.DataFrame", *, header: bool = True) -> None:
    """Print the columns, without the index. Times come out in UTC, as 2024-03-01T09:00:00Z."""
    import numpy as np
    import pandas as pd

    shown = table.copy()
    for name, column in table.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            moments = column.dt.tz_convert(None).to_numpy("datetime64[s]")
            shown[name] = np.where(
                column.isna(), "", np.datetime_as_string(moments, timezone="UTC")
            )
        elif pd.api.types.is_string_dtype(column):
            shown[name] = column.map({text: as_text(text) for text in column.dropna().unique()})
    shown.to_csv(sys.stdout, index=False, header=header, float_format="%.10g", lineterminator="\n")
