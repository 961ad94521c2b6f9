"""Find a weather file's temperature, humidity and irradiance, and read them as °C, % and W/m²."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.weather import HUMIDITY, IRRADIANCE, TEMPERATURE
from metercast.numerics.types import Bools, Floats
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.columns.classify import ColumnRoles
from metercast.parsing.columns.temperatures import find_scale, scales_in_preamble, to_celsius
from metercast.parsing.columns.values import read_values
from metercast.parsing.context import (
    AS_ANSWERED,
    ReadContext,
    ask,
    choice_label,
    quoted,
    quoted_list,
)
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words


@dataclass(frozen=True)
class _WeatherVariable:
    label: str
    header_words: words.Words
    # Values outside these bounds are dropped. The bounds allow for a sensor's error.
    min_possible: float
    max_possible: float

    def is_impossible(self, values: Floats) -> Bools:
        return (values < self.min_possible) | (values > self.max_possible)


class _Converted(NamedTuple):
    values: Floats
    # What was done, as the end of a sentence for the user.
    note: str = ""


_VARIABLES = {
    TEMPERATURE: _WeatherVariable(
        "Temperature",
        words.Words(
            "*temp *temperat* *tempc *tempf tempk airtc airtf tmp tmpc tmpf t t2m tair tt "
            "tt_tu ta oat *drybulb* dry_bulb* lampotila teplota температура"
        ),
        min_possible=-70,
        max_possible=60,
    ),
    HUMIDITY: _WeatherVariable(
        "Humidity",
        words.Words(
            "*humid* humed* hum rh relh rhum rh2m rf_tu *feuchte* *feuchtigkeit umid* *vochtigheid "
            "*fuktighet *kosteus wilgotnosc"
        ),
        min_possible=0,
        max_possible=105,
    ),
    IRRADIANCE: _WeatherVariable(
        "Sunlight",
        words.Words(
            "irradi* ghi *radiation radiacion radiazione solar solarradiation shortwave *strahlung "
            "rayonnement *straling *stralning allsky_sfc_sw_dwn"
        ),
        min_possible=-20,
        max_possible=1600,
    ),
}
_OTHER_VARIABLE = words.Words(
    "dew* *dewpoint* taupunkt* rosee rocio wet* *wetbulb* feel* apparent chill index soil ground "
    "boden* sea water indoor inside room innen* supply return module panel direct dni diffuse dhi "
    "clearsky clear_sky terrestrial uv specific absolute humidex flag quality qc energy angle "
    "zenith"
)
_SENTINELS = (-99, -99.9, 999.9, 9999, 9999.9)
_TENTHS = r"(?<![\d±])(?:0[.,]1|1/10) ?(?:[°º℃℉]|deg|gra|[CFK]\b)|tenths|zehntel|dixi[eè]me|tienden"
_IN_TENTHS = re.compile(_TENTHS, re.IGNORECASE)
# As in "Temperatures in 0.1 °C" or "Unit: 0.1 °C", but not "Temperature resolution: 0.1 °C".
_ALL_IN_TENTHS = re.compile(
    r"\W*(?:(?:\w+ )?\w*temp\w*(?: \w+)? \(?(?:in|en)"
    rf"|(?:\w+ )?(?:units?|einheit))\W+(?:{_TENTHS})",
    re.IGNORECASE,
)
# Each unit in J/m². The first that a text contains counts, so "j/m2" comes after "mj/m2".
_JOULES = {"mj/m2": 1e6, "kj/m2": 1e3, "j/cm2": 1e4, "j/m2": 1.0, "kwh/m2": 3.6e6, "wh/m2": 3600.0}

# Humidity is a fraction if it never exceeds this.
_MAX_HUMIDITY_FRACTION = 1.05
# An unstated scale is judged by these quantiles of the values, `low` and `high`.
_SCALE_QUANTILES = [0.05, 0.95]
_MIN_KELVIN_LOW, _MAX_KELVIN_HIGH = 220, 330
_MIN_FAHRENHEIT_HIGH, _MAX_FAHRENHEIT_HIGH = 55, 125
_MAX_CELSIUS_HIGH = 48
# The scale is wrong if more than one temperature in so many is impossible.
_MIN_VALUES_PER_IMPOSSIBLE = 5


def find_weather_columns(table: Table, roles: ColumnRoles, context: ReadContext) -> dict[str, int]:
    """The position of each variable's column. Only the temperature must have one."""
    candidates = [at for at in roles.numbers if not _OTHER_VARIABLE(table.headers[at])]
    positions: dict[str, int] = {}
    for name, variable in _VARIABLES.items():
        free = [at for at in candidates if at not in positions.values()]
        found = [at for at in free if variable.header_words(table.headers[at])]
        if name == TEMPERATURE and not found:
            found = [at for at in free if _holds_unnamed_degrees(table, at)]
        if found:
            # A minimum or a maximum serves only if there is nothing else.
            positions[name] = min(found, key=lambda at: words.EXTREME(table.headers[at]))
    if TEMPERATURE not in positions:
        raise UnreadableFileError(
            f"None of {quoted_list([table.name_of(at) for at in roles.numbers])} is the outdoor "
            'temperature. Name its column "temperature_c", or "temperature_f" for Fahrenheit.'
        )
    if unused := [table.name_of(at) for at in roles.numbers if at not in positions.values()]:
        context.skip(f"{quoted_list(unused)}: not temperature, humidity or sunlight.")
    return positions


def _holds_unnamed_degrees(table: Table, at: int) -> bool:
    header = table.headers[at]
    has_degree_sign = re.search("[°℃℉]", header + table.columns[at].sample.cell(0)) is not None
    return has_degree_sign and not words.OTHER_QUANTITY(header)


def read_weather_column(
    table: Table, at: int, roles: ColumnRoles, name: str, step: float, context: ReadContext
) -> DataChannel:
    """The variable `name` from the column at `at`. Each row covers `step` seconds."""
    numbers = read_values(table, at, roles, context)
    values, header = numbers.values, table.name_of(at)
    values[np.isin(values, _SENTINELS)] = np.nan
    unit_texts = [*numbers.suffixes, *(table.columns[u].sample.cell(0) for u in roles.units)]
    if name == TEMPERATURE:
        statements = _scale_statements(table, at, roles, numbers.suffixes)
        values, note = _temperature_in_celsius(values, header, statements, context)
    elif name == HUMIDITY:
        values, note = _humidity_in_percent(values)
    else:
        values, note = _irradiance_in_watts(values, " ".join([header, *unit_texts]), step)
    impossible = _VARIABLES[name].is_impossible(values)
    if impossible.any():
        context.skip(
            f"{table.describe_rows(impossible)}: {quoted(header)} has a value that cannot be real."
        )
    if name != TEMPERATURE:
        values = values.clip(0, 100 if name == HUMIDITY else None)
    answer_key = "temperature_unit" if name == TEMPERATURE else None
    context.add_finding(_VARIABLES[name].label, f"From {quoted(header)}{note}.", answer_key)
    return DataChannel(header, header, np.arange(len(table)), np.where(impossible, np.nan, values))


def _humidity_in_percent(values: Floats) -> _Converted:
    if (values > _MAX_HUMIDITY_FRACTION).any():
        return _Converted(values)
    return _Converted(values * 100, ", a fraction turned into per cent")


def _irradiance_in_watts(values: Floats, unit_text: str, step: float) -> _Converted:
    spelled = re.sub(r"[\s^]", "", unit_text.lower().replace("²", "2"))
    if joules := next((size for unit, size in _JOULES.items() if unit in spelled), None):
        factor = joules / step
    else:
        factor = 1000 if "kw/m2" in spelled else 1
    return _Converted(values * factor, ", converted to W/m²" if factor != 1 else "")


def _scale_statements(
    table: Table, at: int, roles: ColumnRoles, suffixes: list[str]
) -> list[list[str]]:
    """The texts that may give a temperature's unit, by place. The nearest place comes first."""
    header = table.name_of(at)
    unit_columns = sorted(roles.units, key=lambda other: (other < at, abs(other - at)))
    in_rows = [suffixes, *(table.columns[other].labels() for other in unit_columns)]
    if any(len(_scales_in(texts)) > 1 for texts in in_rows):
        raise UnreadableFileError(
            f"The unit of {quoted(header)} changes from row to row. Export it in one unit."
        )
    lines = [" ".join(filter(None, row)) for row in table.preamble.rows]
    # As in "T = temperature, in 0.1 degrees Celsius".
    legend = [line for line in lines if re.match(rf"\W*{re.escape(header)}\s*[:=]", line)]
    in_tenths = [line for line in lines if _ALL_IN_TENTHS.match(line) and not legend]
    return [[header], *in_rows, legend, [*scales_in_preamble(table), *in_tenths]]


def _scales_in(texts: list[str]) -> set[str]:
    return {scale for text in texts if (scale := find_scale([text]))}


def _temperature_in_celsius(
    values: Floats, header: str, statements: list[list[str]], context: ReadContext
) -> _Converted:
    is_in_tenths = any(_IN_TENTHS.search(text) for texts in statements for text in texts)
    values = values / 10 if is_in_tenths else values
    known = values[~np.isnan(values)]
    stated = next(filter(None, map(_scales_in, statements)), set())
    if context.answers.temperature_unit:
        scale, why = context.answers.temperature_unit, AS_ANSWERED
    elif len(stated) > 1:
        question = f"The file names several temperature units. In which is {quoted(header)}?"
        raise ask("temperature_unit", question)
    elif stated:
        scale, why = stated.pop(), "as the file says"
    else:
        scale, why = _infer_scale(known, header, context)
    celsius = to_celsius(values, scale)
    n_impossible = _VARIABLES[TEMPERATURE].is_impossible(celsius).sum()
    if n_impossible > len(known) / _MIN_VALUES_PER_IMPOSSIBLE:
        raise UnreadableFileError(
            f"In {choice_label('temperature_unit', scale)}, {quoted(header)} is no outdoor "
            "temperature. Choose another temperature unit."
        )
    unit = f"{'tenths of ' if is_in_tenths else ''}{choice_label('temperature_unit', scale)}"
    return _Converted(celsius, f", in {unit}, {why}")


def _infer_scale(values: Floats, header: str, context: ReadContext) -> tuple[str, str]:
    """The scale and the reason. Fahrenheit is inferred only in the US, and Celsius elsewhere."""
    low, high = np.quantile(values, _SCALE_QUANTILES) if len(values) else (0, 0)
    is_in_us = context.site.country == "US"
    if low > _MIN_KELVIN_LOW and high < _MAX_KELVIN_HIGH:
        return "K", "as the values show"
    if is_in_us and _MIN_FAHRENHEIT_HIGH < high < _MAX_FAHRENHEIT_HIGH:
        return "F", "as the values show"
    if is_in_us or high > _MAX_CELSIUS_HIGH:
        question = f"The file does not say in which unit {quoted(header)} is. Which is it?"
        raise ask("temperature_unit", question)
    return "C", "which is assumed"
