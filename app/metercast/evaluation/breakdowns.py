"""When a forecast goes wrong: its errors by calendar, lead time, weather and date."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise

import numpy as np

from metercast.domain.calendar import DayCategory
from metercast.domain.site import Site
from metercast.evaluation.box_plots import NO_GROUP, ErrorGroup, ErrorGrouper, GroupName
from metercast.evaluation.hemisphere import is_southern
from metercast.evaluation.metrics import Coverage, band_coverage
from metercast.evaluation.paired_series import PairedSeries, as_date, as_time, weekday_of
from metercast.evaluation.reductions import each_finite_or_none, finite_or_none, group_means
from metercast.evaluation.temperature import TemperatureErrors, temperature_errors
from metercast.numerics.types import Floats, Ints

_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_SEASONS = "winter spring summer autumn"
_MONTHS = "january february march april may june july august september october november december"
_HOURS = [GroupName(str(hour), f"{hour:02}:00") for hour in range(24)]
# Months are numbered from 0.
_DECEMBER, _JUNE = 11, 5
_MAX_LEAD_HOURS = 16 * 24
_HISTOGRAM_EDGES_PCT = range(-50, 51, 5)
_N_WORST_HOURS = 20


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

    weekday: tuple[ErrorGroup, ...]
    day_category: tuple[ErrorGroup, ...]
    season: tuple[ErrorGroup, ...]
    month: tuple[ErrorGroup, ...]
    hour: tuple[ErrorGroup, ...]
    lead: tuple[ErrorGroup, ...]
    temperature: TemperatureErrors
    daily: tuple[PeriodError, ...]
    weekly: tuple[PeriodError, ...]
    bias_histogram: tuple[HistogramBin, ...]
    coverage: Coverage
    worst_hours: tuple[WorstHour, ...]


def break_down(pairs: PairedSeries, site: Site) -> Breakdowns:
    pairs = pairs.scorable()
    grouper = ErrorGrouper(pairs)
    days, day_of_row = np.unique(pairs.day, return_inverse=True)
    dates = [as_date(day) for day in days]
    weekday = weekday_of(pairs.day)
    month = np.array([day.month - 1 for day in dates], dtype=np.int64)[day_of_row]
    winter_start = _JUNE if is_southern(site) else _DECEMBER
    season = (month - winter_start) % 12 // 3
    categories = list(DayCategory)
    codes = [categories.index(category) for category in site.calendar.categories(dates)]
    category = np.array(codes, dtype=np.int64)[day_of_row]
    return Breakdowns(
        weekday=grouper.groups(weekday, _group_names(_WEEKDAYS.split())),
        day_category=grouper.groups(category, _group_names(each.value for each in categories)),
        season=grouper.groups(season, _group_names(_SEASONS.split())),
        month=grouper.groups(month, _group_names(_MONTHS.split())),
        hour=grouper.groups(pairs.hour, _HOURS),
        lead=_by_lead(pairs, grouper),
        temperature=temperature_errors(pairs, grouper),
        daily=_by_period(pairs, pairs.day),
        weekly=_by_period(pairs, pairs.day - weekday),
        bias_histogram=_histogram(pairs),
        coverage=band_coverage(pairs.actual, pairs.lower, pairs.upper),
        worst_hours=_worst_hours(pairs, site),
    )


def errors_by_lead(pairs: PairedSeries) -> tuple[ErrorGroup, ...]:
    pairs = pairs.scorable()
    return _by_lead(pairs, ErrorGrouper(pairs))


def _group_names(keys: Iterable[str]) -> list[GroupName]:
    return [GroupName(key, key.title()) for key in keys]


def _by_lead(pairs: PairedSeries, grouper: ErrorGrouper) -> tuple[ErrorGroup, ...]:
    has_lead = (pairs.lead >= 0) & (pairs.lead <= _MAX_LEAD_HOURS)
    codes = np.where(has_lead, pairs.lead, NO_GROUP).astype(int)
    leads = range(codes.max(initial=NO_GROUP) + 1)
    return grouper.groups(codes, [GroupName(str(lead), f"{lead} h") for lead in leads])


def _by_period(pairs: PairedSeries, first_day_of_row: Ints) -> tuple[PeriodError, ...]:
    first_days, period, hours = np.unique(first_day_of_row, return_inverse=True, return_counts=True)

    def means(values: Floats) -> tuple[float | None, ...]:
        return each_finite_or_none(group_means(values, period, first_days.size))

    mean_actual, coverage_pct = means(pairs.actual), means(pairs.covered_pct)
    bias, mae = means(pairs.residual), means(np.abs(pairs.residual))
    mbpe, mape = means(pairs.bpe), means(np.abs(pairs.bpe))
    last_week_mae = means(np.abs(pairs.actual - pairs.last_week))
    return tuple(
        PeriodError(
            first_day=as_date(first_day),
            hours=int(hours[i]),
            mean_actual=mean_actual[i],
            mae=mae[i],
            mape=mape[i],
            bias=bias[i],
            mbpe=mbpe[i],
            last_week_mae=last_week_mae[i],
            coverage_pct=coverage_pct[i],
        )
        for i, first_day in enumerate(first_days.tolist())
    )


def _histogram(pairs: PairedSeries) -> tuple[HistogramBin, ...]:
    bins = np.digitize(pairs.bpe[pairs.actual != 0], _HISTOGRAM_EDGES_PCT)
    counts = np.bincount(bins, minlength=len(_HISTOGRAM_EDGES_PCT) + 1).tolist()
    edges = pairwise([None, *_HISTOGRAM_EDGES_PCT, None])
    return tuple(HistogramBin(*ends, count) for ends, count in zip(edges, counts, strict=True))


def _worst_hours(pairs: PairedSeries, site: Site) -> tuple[WorstHour, ...]:
    """Ranked by the size of the error, since a percentage would favour the quietest hours."""
    max_rows_per_hour = pairs.occurrence.max(initial=0) + 1
    ranked = np.argsort(-np.abs(pairs.residual), kind="stable")
    candidates = ranked[: _N_WORST_HOURS * max_rows_per_hour]
    _, worst_of_each_hour = np.unique(pairs.utc_seconds[candidates], return_index=True)
    rows = candidates[np.sort(worst_of_each_hour)][:_N_WORST_HOURS]
    return tuple(_worst_hour(pairs, row, site) for row in rows)


def _worst_hour(pairs: PairedSeries, row: int, site: Site) -> WorstHour:
    day = site.calendar.describe(as_date(pairs.day[row]))
    lead = finite_or_none(pairs.lead[row])
    return WorstHour(
        timestamp=as_time(pairs.utc_seconds[row]),
        actual=float(pairs.actual[row]),
        forecast=float(pairs.forecast[row]),
        bias=float(pairs.residual[row]),
        ape=finite_or_none(abs(pairs.bpe[row])),
        lower=finite_or_none(pairs.lower[row]),
        upper=finite_or_none(pairs.upper[row]),
        lead=None if lead is None else int(lead),
        temperature_c=finite_or_none(pairs.temperature[row]),
        last_week=finite_or_none(pairs.last_week[row]),
        day_category=day.category,
        day_name=day.name,
    )
