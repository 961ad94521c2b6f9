"""When a forecast goes wrong: its errors by calendar, lead time, weather and date."""

from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise

import numpy as np

from metercast.domain.calendar import DayCategory
from metercast.domain.site import Site
from metercast.evaluation.arrays import finite, group_means
from metercast.evaluation.box_plots import Group, Grouper
from metercast.evaluation.hemisphere import is_southern
from metercast.evaluation.metrics import Coverage, band_coverage
from metercast.evaluation.paired_series import Comparison, as_date, as_time, weekday_of
from metercast.evaluation.temperature import TemperatureErrors, temperature_errors
from metercast.numerics.types import Ints

_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_SEASONS = "winter spring summer autumn"
_MONTHS = "january february march april may june july august september october november december"
_HOURS = [(str(hour), f"{hour:02}:00") for hour in range(24)]
_LONGEST_LEAD = 16 * 24
_HISTOGRAM_EDGES = range(-50, 51, 5)
_WORST_HOURS = 20


@dataclass(frozen=True)
class PeriodError:
    first_day: date
    hours: int
    mean_actual: float | None
    mae: float | None
    mape: float | None
    bias: float | None
    mbpe: float | None
    last_week_mae: float | None
    coverage_pct: float | None


@dataclass(frozen=True)
class HistogramBin:
    """BPE from `from_pct` up to `to_pct`. The two outer bins are open, with None for an edge."""

    from_pct: float | None
    to_pct: float | None
    hours: int


@dataclass(frozen=True)
class WorstHour:
    timestamp: datetime
    actual: float
    forecast: float
    bias: float
    ape: float | None
    lower: float | None
    upper: float | None
    lead: int | None
    temperature_c: float | None
    last_week: float | None
    day_category: DayCategory
    day_name: str


@dataclass(frozen=True)
class Breakdowns:
    """Groups, days and weeks without hours are left out. Weeks start on Monday."""

    weekday: tuple[Group, ...]
    day_category: tuple[Group, ...]
    season: tuple[Group, ...]
    month: tuple[Group, ...]
    hour: tuple[Group, ...]
    lead: tuple[Group, ...]
    temperature: TemperatureErrors
    daily: tuple[PeriodError, ...]
    weekly: tuple[PeriodError, ...]
    bias_histogram: tuple[HistogramBin, ...]
    coverage: Coverage
    worst_hours: tuple[WorstHour, ...]


def break_down(rows: Comparison, site: Site) -> Breakdowns:
    rows = rows.take(rows.scorable)
    grouper = Grouper(rows)
    days, day = np.unique(rows.day, return_inverse=True)
    dates = [as_date(number) for number in days]
    weekday = weekday_of(rows.day)
    month = np.array([each.month - 1 for each in dates], dtype=np.int64)[day]
    season = (month + (7 if is_southern(site) else 1)) % 12 // 3
    order = list(DayCategory)
    category = np.array([order.index(c) for c in site.calendar.categories(dates)], dtype=np.int64)
    return Breakdowns(
        weekday=grouper.groups(weekday, _named(_WEEKDAYS)),
        day_category=grouper.groups(category[day], _named(" ".join(order))),
        season=grouper.groups(season, _named(_SEASONS)),
        month=grouper.groups(month, _named(_MONTHS)),
        hour=grouper.groups(rows.hour, _HOURS),
        lead=_by_lead(rows, grouper),
        temperature=temperature_errors(rows, grouper),
        daily=_over_time(rows, rows.day),
        weekly=_over_time(rows, rows.day - weekday),
        bias_histogram=_histogram(rows),
        coverage=band_coverage(rows.actual, rows.lower, rows.upper),
        worst_hours=_worst_hours(rows, site),
    )


def errors_by_lead(rows: Comparison) -> tuple[Group, ...]:
    rows = rows.take(rows.scorable)
    return _by_lead(rows, Grouper(rows))


def _named(keys: str) -> list[tuple[str, str]]:
    return [(key, key.title()) for key in keys.split()]


def _by_lead(rows: Comparison, grouper: Grouper) -> tuple[Group, ...]:
    codes = np.where((rows.lead >= 0) & (rows.lead <= _LONGEST_LEAD), rows.lead, -1).astype(int)
    leads = range(codes.max(initial=-1) + 1)
    return grouper.groups(codes, [(str(lead), f"{lead} h") for lead in leads])


def _over_time(rows: Comparison, first_days: Ints) -> tuple[PeriodError, ...]:
    starts, period, hours = np.unique(first_days, return_inverse=True, return_counts=True)
    columns = (
        rows.actual,
        np.abs(rows.bias),
        np.abs(rows.bpe),
        rows.bias,
        rows.bpe,
        np.abs(rows.actual - rows.last_week),
        rows.covered_pct,
    )
    means = (map(finite, group_means(column, period, starts.size).tolist()) for column in columns)
    return tuple(map(PeriodError, map(as_date, starts.tolist()), hours.tolist(), *means))


def _histogram(rows: Comparison) -> tuple[HistogramBin, ...]:
    bins = np.digitize(rows.bpe[rows.actual != 0], _HISTOGRAM_EDGES)
    counts = np.bincount(bins, minlength=len(_HISTOGRAM_EDGES) + 1).tolist()
    edges = pairwise([None, *_HISTOGRAM_EDGES, None])
    return tuple(HistogramBin(*pair, count) for pair, count in zip(edges, counts, strict=True))


def _worst_hours(rows: Comparison, site: Site) -> tuple[WorstHour, ...]:
    """Ranked by the size of the error, since a percentage would favour the quietest hours."""
    ranked = np.argsort(-np.abs(rows.bias), kind="stable")
    ranked = ranked[: _WORST_HOURS * (rows.repeat.max(initial=0) + 1)]
    worst_of_its_hour = np.sort(np.unique(rows.seconds[ranked], return_index=True)[1])
    return tuple(_worst_hour(rows, row, site) for row in ranked[worst_of_its_hour][:_WORST_HOURS])


def _worst_hour(rows: Comparison, row: int, site: Site) -> WorstHour:
    day = site.calendar.describe(as_date(rows.day[row]))
    lead = finite(rows.lead[row])
    return WorstHour(
        timestamp=as_time(rows.seconds[row]),
        actual=float(rows.actual[row]),
        forecast=float(rows.forecast[row]),
        bias=float(rows.bias[row]),
        ape=finite(abs(rows.bpe[row])),
        lower=finite(rows.lower[row]),
        upper=finite(rows.upper[row]),
        lead=None if lead is None else int(lead),
        temperature_c=finite(rows.temperature[row]),
        last_week=finite(rows.last_week[row]),
        day_category=day.category,
        day_name=day.name,
    )
