"""A file of weather observations or forecasts."""

import re

import numpy as np
import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import Site
from metercast.domain.weather import HUMIDITY, IRRADIANCE, TEMPERATURE, WEATHER_COLUMNS
from metercast.numerics.types import Floats, Ints
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.arrays import HOUR, MINUTE, hourly_means, hourly_series
from metercast.parsing.columns.channels import Channel
from metercast.parsing.columns.classify import Roles, read_column, sort_columns
from metercast.parsing.columns.split_meters import find_groups
from metercast.parsing.columns.temperatures import in_celsius, remarks_on_scale, scale_named
from metercast.parsing.context import AS_ANSWERED, Context, ask, choice_label, listed, quoted
from metercast.parsing.readers.open_file import only_grids, open_file, read_tables
from metercast.parsing.results import WeatherExport
from metercast.parsing.series.extract import place_rows, to_track
from metercast.parsing.series.raw_series import Track
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import Measure
from metercast.parsing.times.row_times import read_timeline

_NAMES = {
    TEMPERATURE: words.Words(
        "*temp *temperat* tempc tempf tmp tmpc tmpf t t2m tair tt tt_tu ta oat *drybulb* dry_bulb "
        "lampotila teplota температура"
    ),
    HUMIDITY: words.Words(
        "*humid* humed* hum rh relh rhum rh2m rf_tu *feuchte* *feuchtigkeit umid* *vochtigheid "
        "*fuktighet *kosteus wilgotnosc"
    ),
    IRRADIANCE: words.Words(
        "irradi* ghi *radiation radiacion radiazione solar solarradiation shortwave *strahlung "
        "rayonnement *straling *stralning allsky_sfc_sw_dwn"
    ),
}
_SOMETHING_ELSE = words.Words(
    "dew* *dewpoint* taupunkt* rosee rocio wet* *wetbulb* feel* apparent chill index soil ground "
    "boden* sea water indoor inside room innen* supply return module panel direct dni diffuse dhi "
    "clearsky clear_sky terrestrial uv specific absolute humidex flag quality qc energy angle "
    "zenith"
)
_LABELS = {TEMPERATURE: "Temperature", HUMIDITY: "Humidity", IRRADIANCE: "Sunlight"}
_POSSIBLE = {TEMPERATURE: (-70, 60), HUMIDITY: (0, 105), IRRADIANCE: (-20, 1600)}
_JOULES = {"mj/m2": 1e6, "kj/m2": 1e3, "j/cm2": 1e4, "j/m2": 1.0, "kwh/m2": 3.6e6, "wh/m2": 3600.0}
_LONGEST_STEP = 3 * HOUR


def read_weather(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> WeatherExport:
    context = Context(site, answers)
    frames = read_tables(only_grids(open_file(data, context)), _read_table, context)
    hourly = frames[0]
    for frame in frames[1:]:
        hourly = hourly.combine_first(frame)
    return WeatherExport(hourly[list(WEATHER_COLUMNS)], context.understood(), context.skipped())


def _read_table(table: Table, context: Context) -> pd.DataFrame:
    timeline = read_timeline(table, context)
    roles = sort_columns(table, timeline.columns)
    positions = _find_columns(table, roles, context)
    groups = find_groups(table, Roles(labels=roles.labels), timeline.wall).groups
    stations = list(dict.fromkeys(" ".join(group.names) for group in groups))
    if len(stations) > 1:
        raise UnreadableFileError(
            f"The file holds the weather of several places: {listed(stations)}. Export only one."
        )
    step = np.median(np.diff(np.unique(timeline.wall))) if np.ptp(timeline.wall) else HOUR
    channels = [
        _channel(table, at, roles, name, float(step), context) for name, at in positions.items()
    ]
    rows = place_rows(table, timeline, channels, context)
    marks_end = (context.answers.stamps or timeline.side) == "end"
    side = (
        "the end of its interval" if marks_end else "the moment measured, or its interval's start"
    )
    context.found("Times", f"From {timeline.name}. Each marks {side}.", "stamps")
    columns = {}
    for name, channel in zip(positions, channels, strict=True):
        track = to_track(rows, channel, Measure(name), context, may_be_total=False)
        columns[name] = hourly_series(*_on_the_hours(track, marks_end, context))
    frame = pd.concat(columns, axis=1, sort=True).reindex(columns=list(WEATHER_COLUMNS))
    if frame[TEMPERATURE].isna().all():
        raise UnreadableFileError("No hour has a temperature. Export hourly weather.")
    return frame.dropna(how="all")


def _find_columns(table: Table, roles: Roles, context: Context) -> dict[str, int]:
    def is_degrees(at: int) -> bool:
        return bool(re.search("[°℃℉] ?[CF]?", table.headers[at] + table.columns[at].sample.cell(0)))

    plain = [at for at in roles.numbers if not _SOMETHING_ELSE(table.headers[at])]
    positions: dict[str, int] = {}
    for name, named in _NAMES.items():
        found = [at for at in plain if named(table.headers[at]) and at not in positions.values()]
        if name == TEMPERATURE and not found:
            found = [
                at for at in plain if is_degrees(at) and not words.OTHER_QUANTITY(table.headers[at])
            ]
        if found:
            positions[name] = min(found, key=lambda at: words.EXTREME(table.headers[at]))
    if TEMPERATURE not in positions:
        raise UnreadableFileError(
            f"None of {listed([table.name_of(at) for at in roles.numbers])} is the outdoor "
            'temperature. Name its column "temperature_c", or "temperature_f" for Fahrenheit.'
        )
    if unused := [table.name_of(at) for at in roles.numbers if at not in positions.values()]:
        context.skip(f"{listed(unused)}: not temperature, humidity or sunlight.")
    return positions


def _channel(
    table: Table, at: int, roles: Roles, name: str, step: float, context: Context
) -> Channel:
    numbers = read_column(table, at, roles, context)
    values, header = numbers.values, table.name_of(at)
    values[np.isin(values, (-99, -99.9, 999.9, 9999, 9999.9))] = np.nan
    stated = [header, *numbers.suffixes, *(table.columns[u].sample.cell(0) for u in roles.units)]
    how = ""
    if name == TEMPERATURE:
        values, how = _in_celsius(values, stated, table, context)
    elif name == HUMIDITY and not (values > 1.05).any():
        values, how = values * 100, ", a fraction turned into per cent"
    elif name == IRRADIANCE:
        spelled = re.sub(r"[\s^]", "", " ".join(stated).lower().replace("²", "2"))
        joules = next((size for unit, size in _JOULES.items() if unit in spelled), None)
        factor = joules / min(step, _LONGEST_STEP) if joules else 1000 if "kw/m2" in spelled else 1
        values, how = values * factor, ", converted to W/m²" if factor != 1 else ""
    low, high = _POSSIBLE[name]
    impossible = (values < low) | (values > high)
    if impossible.any():
        context.skip(
            f"{table.where(impossible)}: {quoted(header)} has a value that cannot be real."
        )
    if name != TEMPERATURE:
        values = values.clip(0, 100 if name == HUMIDITY else None)
    key = "temperature_unit" if name == TEMPERATURE else None
    context.found(_LABELS[name], f"From {quoted(header)}{how}.", key)
    return Channel(
        header, header, np.arange(len(table)), np.where(impossible, np.nan, values), None
    )


def _in_celsius(
    values: Floats, stated: list[str], table: Table, context: Context
) -> tuple[Floats, str]:
    named = scale_named(stated + remarks_on_scale(table))
    present = values[~np.isnan(values)]
    low, high = np.quantile(present, [0.05, 0.95]) if len(present) else (0, 0)
    if re.search(r"0[.,]1 ?(°|deg|gra)|tenths", stated[0], re.IGNORECASE):
        values = values / 10
    if context.answers.temperature_unit:
        scale, why = context.answers.temperature_unit, AS_ANSWERED
    elif named:
        scale, why = named, "as the file says"
    elif low > 220 and high < 330:
        scale, why = "K", "as the values show"
    elif context.site.country == "US" and 55 < high < 125:
        scale, why = "F", "as the values show"
    elif context.site.country == "US" or high > 48:
        question = f"The file does not say in which unit {quoted(stated[0])} is. Which is it?"
        raise ask("temperature_unit", question)
    else:
        scale, why = "C", "which is assumed"
    celsius = in_celsius(values, scale)
    if len(present) and ((celsius > 60) | (celsius < -70)).sum() > len(present) / 5:
        raise UnreadableFileError(
            f"In {choice_label('temperature_unit', scale)}, {quoted(stated[0])} is no outdoor "
            "temperature. Choose another temperature unit."
        )
    return celsius, f", in {choice_label('temperature_unit', scale)}, {why}"


def _on_the_hours(track: Track, marks_end: bool, context: Context) -> tuple[Ints, Floats]:
    """Finer values are averaged. Hourly or coarser ones are interpolated to each hour's start."""
    gaps = np.diff(track.times)
    step = int(np.median(gaps)) if len(gaps) else HOUR
    if step > _LONGEST_STEP and gaps.min() > _LONGEST_STEP:
        raise UnreadableFileError("The weather is not hourly. Export it by the hour.")
    track = track.take(~np.isnan(track.values))
    times, offset = track.times - marks_end * min(step, HOUR), context.hour_offset
    if not len(times):
        return times, track.values
    if step < 45 * MINUTE:
        hours, means = hourly_means(times, track.values, offset)
        context.found("Step", "Finer than an hour, so each hour is the mean of its values.")
        return hours, means.round(6)
    hours = np.arange(times[0] + (offset - times[0]) % HOUR, times[-1] + 1, HOUR)
    before, after = np.searchsorted(times, hours, "right") - 1, np.searchsorted(times, hours)
    is_even = (gaps == step).mean() > 0.8 if len(gaps) else False
    reach = min(step, _LONGEST_STEP) if is_even else HOUR
    known = times[after] - times[before] <= reach + 15 * MINUTE
    if (before != after)[known].any():
        context.found("Step", "Values are interpolated to the start of the building's hours.")
    return hours[known], np.interp(hours[known], times, track.values).round(6)
