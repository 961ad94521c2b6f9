"""Recognise the columns of numbers that describe a row's time, its tariff or the mains.

Only a column without a unit is suspected, and it takes its values to convict it: "Block" may be
a tariff's or a building's. Arrays have shape (n_sampled_rows,).
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.columns.classify import ColumnRoles
from metercast.parsing.context import ReadContext, quoted_list
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.unit_table import QUANTITY_WORDS, find_measure

_MAX_SAMPLED_ROWS = 400
# Fewer values than this prove nothing, and this share of them must fit.
_MIN_VALUES = 12
_MIN_FITTING_SHARE = 0.95
# A count from 0 or 1 is no coincidence once it takes so many values.
_MIN_DISTINCT_COUNTS = 3

# Seconds in the unit of an epoch, and the day on which spreadsheets start counting.
_EPOCH_UNITS = (1, 1e-3, 1e-6, 1e-9)
_SPREADSHEET_EPOCH = -25_569 * DAY
_MAX_CLOCK_DIFFERENCE = 15 * HOUR

_MAX_TARIFF_CODE = 9
# Codes without a name follow the time of day in at least this share of the rows.
_MIN_SCHEDULED_SHARE = 0.9

# Each nominal value, and by which share of it the mains may stray.
_MAINS_VOLTS, _VOLTS_TOLERANCE = (120, 208, 230, 277, 400, 480), 0.07
_MAINS_HERTZ, _HERTZ_TOLERANCE = (50, 60), 0.005

_OF_THE_CALENDAR = "a part of the date or time"
_OF_THE_MAINS = "voltage, current or frequency"
# Among the `_calendar_counts`.
_YEAR_ROW, _MONTH_ROW = 0, 3

_CALENDAR = (
    words.YEAR
    | words.MONTH
    | words.DAY_OF_MONTH
    | words.Words(
        "week weekday wk kw cw woche kalenderwoche wochentag semaine semana settimana weekdag "
        "vecka veckodag uke ukedag uge ugedag viikko viikonpaiva tydzien tyden teden tjedan het "
        "dow doy quartal trimestre kwartaal kvartal season saison seizoen stagione temporada "
        "sezon* holiday feiertag ferie festivo feestdag workday werktag daytype dan den nap zi "
        "sat неделя день"
    )
)
_TARIFF_CODE = words.Words(
    "*tarif* *tarief* taryf* tou block blok bloc bloque blocco fascia franja tramo band strefa "
    "pasmo sazba poste timeband rate"
)
_QUALIFIERS = words.IDENTIFIER | words.Words(
    "of the de du del di la der des van type typ iso fiscal calendar billing time casovni period* "
    "horaire horaria oraria indicator active"
)
_ELECTRICAL_SYMBOL = re.compile(
    r"[uvi] ?(?:(?:ac|dc|rms|eff|pv|bat|avg) ?)(?:l?[123]|[abc])?|[uvi] ?(?:l ?[123n]){1,2}"
)
# These name flats and villas as well.
_SHORT_VOLTAGE_SYMBOL = re.compile(r"[uv] ?(?:[123]|[abc]n?)?")
_SHORT_CURRENT_SYMBOL = re.compile(r"[ia] ?[123abcn]?")
# The word means electricity too.
_PHASE_CURRENT = re.compile(r"(?:strom|stroom) ?(?:l|phase|fase) ?[123]")
_AIR_TEMPERATURE = words.Words(
    "oat tamb tout text taussen tair t_amb t_out t_ext t_aussen t_air t_buiten drybulb dry_bulb "
    "*temp sicaklik*"
)
# These name lighting as well, but that is never below zero.
_OUTDOORS = words.Words("outdoor outside ambient aussen buiten ute ulko exterieur exterior esterna")


def drop_non_meters(
    table: Table, roles: ColumnRoles, key_columns: set[int], wall: Ints, context: ReadContext
) -> ColumnRoles:
    """The roles without those columns, which are noted. `wall` has shape (n_rows,)."""
    chosen = {name.casefold() for name in context.answers.units_by_series}
    chosen |= {name.casefold() for name in context.remembered.units_by_series}
    numbers = [at for at in roles.numbers if at not in key_columns]
    measured = [at for at in numbers if _speaks_of_use(table.headers[at])]
    suspects = [
        at
        for at in numbers
        if at not in measured
        and not _states_other_quantity(table.headers[at])
        and table.name_of(at).casefold() not in chosen
    ]
    if len(numbers) < 2 or not suspects:
        return roles
    # Drawn at random, as a stride could fall on one time of day.
    size = min(len(table), _MAX_SAMPLED_ROWS)
    rows = np.sort(np.random.default_rng(0).choice(len(table), size, replace=False))
    # A unit above the table makes a meter of every column, until more speaks against it.
    is_beside_use = bool(measured) and not table.preamble.measure
    reasons = _find_reasons(table, suspects, rows, wall[rows], is_beside_use=is_beside_use)
    if len(reasons) == len(numbers):
        return roles
    for why in dict.fromkeys(reasons.values()):
        names = [table.name_of(at) for at, reason in reasons.items() if reason == why]
        context.skip(f"{quoted_list(names)}: {why}, not use.")
    return replace(roles, numbers=[at for at in roles.numbers if at not in reasons])


def _speaks_of_use(header: str) -> bool:
    # "KW" is the German for a week's number, and "Strom" for current.
    if header == "KW" or _PHASE_CURRENT.fullmatch(words.fold(header)):
        return False
    measure = find_measure(header)
    return bool(measure and measure.unit) or QUANTITY_WORDS(header)


def _states_other_quantity(header: str) -> bool:
    measure = find_measure(header)
    return bool(words.OTHER_QUANTITY(header) or (measure and not measure.unit))


def _find_reasons(
    table: Table, suspects: list[int], rows: Ints, wall: Ints, *, is_beside_use: bool
) -> dict[int, str]:
    """Beside a column that is called use, a nameless one needs less to speak against it."""
    reasons, calendar = {}, _calendar_counts(wall)
    # Within one month, its number proves nothing unless a year stands beside it.
    steady_months = []
    has_volts = any(words.VOLTAGE(header) or "(V)" in header for header in table.headers)
    for at in suspects:
        header, cells = table.headers[at], table.columns[at].take(rows)
        numbers = read_numbers(cells.compacted())
        known = ~np.isnan(numbers.values)
        values = numbers.values[known]
        if not len(values) or numbers.suffix_codes.any():
            continue
        counts = calendar[:, known]
        if _mostly(values == counts[_MONTH_ROW]):
            steady_months.append(at)
        if _is_named_calendar(header, values, wall[known]) or _tells_time(
            values, wall[known], counts
        ):
            reasons[at] = _OF_THE_CALENDAR
        elif _is_tariff_code(header, values, wall[known], is_beside_use=is_beside_use):
            reasons[at] = "a tariff's code"
        elif _ELECTRICAL_SYMBOL.fullmatch(words.fold(header)) or _is_mains(
            header, values, is_beside_use=is_beside_use
        ):
            reasons[at], has_volts = _OF_THE_MAINS, True
        elif _is_temperature(header, values, is_beside_use=is_beside_use):
            reasons[at] = "a temperature"
    for at in suspects:
        name = words.fold(table.headers[at])
        is_symbol = has_volts and _SHORT_CURRENT_SYMBOL.fullmatch(name)
        if is_symbol or ((has_volts or is_beside_use) and _PHASE_CURRENT.fullmatch(name)):
            reasons[at] = _OF_THE_MAINS
        elif at in steady_months and _OF_THE_CALENDAR in reasons.values():
            reasons[at] = _OF_THE_CALENDAR
    return reasons


def _mostly(fits: Bools) -> bool:
    return len(fits) >= _MIN_VALUES and bool(fits.mean() >= _MIN_FITTING_SHARE)


def _is_named(header: str, names: words.Words) -> bool:
    return names(header) and (names | _QUALIFIERS).matches_whole(header)


def _is_named_calendar(header: str, values: Floats, wall: Ints) -> bool:
    """Whether it is called so, and has a whole number that stays the same through each day."""
    # "Day" and "KW" may well hold use, so their values must be the calendar's own.
    may_be_use = words.TARIFF(header) or header == "KW"
    if may_be_use or not _is_named(header, _CALENDAR) or (values % 1).any():
        return False
    is_inside_day = wall % DAY > 0
    days, values = wall[is_inside_day] // DAY, values[is_inside_day]
    return not np.diff(values)[np.diff(days) == 0].any()


def _calendar_counts(wall: Ints) -> Ints:
    """What a column may count, shape (n_kinds, n_rows)."""

    def counts(times: pd.DatetimeIndex) -> Iterator[object]:
        year_month = times.year * 100 + times.month
        yield from (times.year, year_month, year_month * 100 + times.day)
        yield from (times.month, times.day, times.day_of_year, times.isocalendar().week)
        yield from (times.day_of_week, times.day_of_week + 1, (times.day_of_week + 1) % 7)
        yield from ((times.day_of_week + 1) % 7 + 1, times.hour, times.hour + 1, times.minute)
        for minutes in (15, 30):
            yield (times.hour * 60 + times.minute) // minutes + 1

    # A row that ends at midnight may be counted to the day before.
    both = (pd.DatetimeIndex(times.astype("datetime64[s]")) for times in (wall, wall - MINUTE))
    return np.array([np.asarray(kind, np.int64) for times in both for kind in counts(times)])


def _tells_time(values: Floats, wall: Ints, calendar: Ints) -> bool:
    moments = [values * unit for unit in _EPOCH_UNITS] + [values * DAY + _SPREADSHEET_EPOCH]
    if any(_mostly(np.abs(moment - wall) <= _MAX_CLOCK_DIFFERENCE) for moment in moments):
        return True
    # A steady 1 or 2 in January proves nothing, but a year does, and so does a change on the dot.
    n_distinct = len(np.unique(values))
    is_telling = values.min() >= calendar[_YEAR_ROW].min() - 1 or n_distinct >= _MIN_DISTINCT_COUNTS
    fits = calendar == values
    if is_telling:
        return any(map(_mostly, fits))
    return n_distinct > 1 and len(values) >= _MIN_VALUES and bool(fits.all(axis=1).any())


def _is_tariff_code(header: str, values: Floats, wall: Ints, *, is_beside_use: bool) -> bool:
    codes = np.unique(values)
    if (codes % 1).any() or codes[0] < 0 or codes[-1] > _MAX_TARIFF_CODE:
        return False
    if _is_named(header, _TARIFF_CODE):
        return True
    counts_up = codes[0] >= 1 and len(codes) > 1 and (np.diff(codes) == 1).all()
    return bool(is_beside_use and counts_up) and _follows_schedule(values, wall)


def _follows_schedule(values: Floats, wall: Ints) -> bool:
    """Whether an hour of a working day, or of a weekend, has the same value on every day."""
    # The first of January 1970 was a Thursday.
    is_weekend = (wall // DAY + 3) % 7 >= 5
    slots = wall % DAY // HOUR * 2 + is_weekend
    order = np.argsort(slots, kind="stable")
    repeats = (np.diff(values[order]) == 0)[np.diff(slots[order]) == 0]
    return len(repeats) >= _MIN_VALUES and bool(repeats.mean() >= _MIN_SCHEDULED_SHARE)


def _is_temperature(header: str, values: Floats, *, is_beside_use: bool) -> bool:
    is_frosty = _OUTDOORS.matches_whole(header) and bool(values.min() < 0)
    return (
        _AIR_TEMPERATURE.matches_whole(header)
        or is_frosty
        or (is_beside_use and header in ("T", "Tª"))
    )


def _is_mains(header: str, values: Floats, *, is_beside_use: bool) -> bool:
    """Whether the values hover about a nominal voltage or frequency."""
    is_symbol = _SHORT_VOLTAGE_SYMBOL.fullmatch(words.fold(header))
    if not is_symbol and (not is_beside_use or (words.METER | words.PLACE)(header)):
        return False
    # A register rises, where the mains go up and down.
    steps = np.diff(values)
    if not is_symbol and not ((steps > 0).any() and (steps < 0).any()):
        return False
    return any(
        _mostly(np.abs(values / nominal - 1) <= tolerance)
        for nominals, tolerance in (
            (_MAINS_VOLTS, _VOLTS_TOLERANCE),
            (_MAINS_HERTZ, _HERTZ_TOLERANCE),
        )
        for nominal in nominals
    )
