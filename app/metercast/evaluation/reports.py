"""The two assessments of a forecast: its accuracy, and the audit.

Both take a frame indexed by UTC hour, with `actual` and `forecast`, and optionally `lower`,
`upper`, `lead`, `temperature_c` and `last_week`. An hour may come once for each lead. `history`
holds the meter's other readings, which a short period needs for a fair base load.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from metercast.domain.site import Site
from metercast.evaluation.arrays import percent
from metercast.evaluation.breakdowns import Breakdowns, break_down, errors_by_lead
from metercast.evaluation.flags import USABLE, Flag, MeterLimits, classify, meter_limits
from metercast.evaluation.metrics import Metrics
from metercast.evaluation.paired_series import (
    HOUR_SECONDS,
    Comparison,
    a_week_before,
    as_date,
    as_time,
    compare,
    readings_around,
)
from metercast.evaluation.verdict import DEFAULT_TARGETS, Targets, Verdict, judge, often_near_zero
from metercast.numerics.types import Bools, Ints


@dataclass(frozen=True)
class AccuracyReport:
    """`metrics` and `breakdowns` count every hour with a forecast, usable or not.

    Hours without an actual are counted apart, and are in no other figure.
    """

    verdict: Verdict
    start: datetime | None
    end: datetime | None
    hours: int
    hours_without_actual: int
    stability_pct: float | None
    flags: dict[Flag, int]
    metrics: Metrics
    breakdowns: Breakdowns


@dataclass(frozen=True)
class AuditStep:
    """The metrics once `removed` and the classes before it are gone. The first step is raw."""

    removed: Flag | None
    removed_hours: int
    unusable_pct: float | None
    metrics: Metrics


@dataclass(frozen=True)
class FlaggedPeriod:
    flag: Flag
    start: datetime
    end: datetime


@dataclass(frozen=True)
class WrongDay:
    day: date
    forecast_as_open: bool
    name: str


@dataclass(frozen=True)
class HeadToHead:
    """Both forecasts on the same hours: those kept that Metercast forecast too."""

    audited: Metrics
    own: Metrics
    own_breakdowns: Breakdowns


@dataclass(frozen=True)
class AuditReport(AccuracyReport):
    """Here `metrics`, `breakdowns` and the verdict's error count only the hours kept."""

    raw_metrics: Metrics
    steps: tuple[AuditStep, ...]
    limits: MeterLimits
    wrong_days: tuple[WrongDay, ...]
    flagged_periods: tuple[FlaggedPeriod, ...]
    head_to_head: HeadToHead | None


def assess(
    frame: pd.DataFrame,
    site: Site,
    targets: Targets = DEFAULT_TARGETS,
    *,
    history: "pd.Series[float] | None" = None,
    count_missing: bool = True,
    other_leads: pd.DataFrame | None = None,
    bursty: bool = False,
) -> AccuracyReport:
    """Without `count_missing`, hours with no forecast are left out and not held against it.

    `other_leads` is a like frame for further leads, which count only in the breakdown by lead.
    `bursty` use, such as hot water's, is judged by NRMSE even where it is seldom near zero.
    """
    hours = _classified(frame, site, history, count_missing=count_missing)
    report = _report(hours, hours.rows, site, targets, bursty=bursty)
    if other_leads is None:
        return report
    leads = report.breakdowns.lead + errors_by_lead(compare(other_leads, "UTC"))
    in_order = tuple(sorted(leads, key=lambda group: int(group.key)))
    return replace(report, breakdowns=replace(report.breakdowns, lead=in_order))


def audit(
    frame: pd.DataFrame,
    site: Site,
    targets: Targets = DEFAULT_TARGETS,
    *,
    history: "pd.Series[float] | None" = None,
) -> AuditReport:
    """With an `own_forecast` column, the report sets Metercast's forecast beside the audited."""
    hours = _classified(frame, site, history)
    kept = hours.rows.take(hours.classes == USABLE)
    steps = [AuditStep(None, 0, percent(hours.flagged(Flag.MISSING)), hours.rows.metrics())]
    removed = np.zeros(len(hours.rows), dtype=bool)
    for flag in Flag:
        removed |= hours.flagged(flag)
        count = int(hours.flagged(flag).sum())
        metrics = hours.rows.take(~removed).metrics() if count else steps[-1].metrics
        steps.append(AuditStep(flag, count, percent(removed), metrics))
    return AuditReport(
        **vars(_report(hours, kept, site, targets)),
        raw_metrics=steps[0].metrics,
        steps=tuple(steps),
        limits=hours.limits,
        wrong_days=_wrong_days(hours.rows.take(hours.flagged(Flag.CALENDAR)), site),
        flagged_periods=_flagged_periods(hours),
        head_to_head=_head_to_head(kept, site),
    )


@dataclass(frozen=True, eq=False)
class _Classified:
    """`rows` are those with an actual; `span` is the first and the last hour of all."""

    rows: Comparison
    classes: Ints
    limits: MeterLimits
    span: tuple[int, int] | None
    hours_with_actual: int

    def flagged(self, flag: Flag) -> Bools:
        chosen: Bools = self.classes == list(Flag).index(flag)
        return chosen


def _classified(
    frame: pd.DataFrame,
    site: Site,
    history: "pd.Series[float] | None",
    *,
    count_missing: bool = True,
) -> _Classified:
    given = compare(frame, site.timezone)
    readings = readings_around(given, history, site.timezone)
    rows = given.take(~np.isnan(given.actual))
    with_actual = int((rows.repeat == 0).sum())
    if not count_missing:
        rows = rows.take(~np.isnan(rows.forecast))
    if "last_week" not in frame:
        rows = replace(rows, last_week=a_week_before(rows, readings))
    limits = meter_limits(readings)
    span = (int(given.seconds[0]), int(given.seconds[-1])) if len(given) else None
    return _Classified(rows, classify(rows, limits), limits, span, with_actual)


def _report(
    hours: _Classified, scored: Comparison, site: Site, targets: Targets, *, bursty: bool = False
) -> AccuracyReport:
    metrics = scored.metrics()
    near_zero = bursty or often_near_zero(hours.rows.actual)
    start = end = None
    without_actual = 0
    if hours.span:
        first, last = hours.span
        start, end = as_time(first), as_time(last + HOUR_SECONDS)
        without_actual = (last - first) // HOUR_SECONDS + 1 - hours.hours_with_actual
    return AccuracyReport(
        verdict=judge(metrics, percent(hours.classes != USABLE), targets, near_zero=near_zero),
        start=start,
        end=end,
        hours=len(hours.rows),
        hours_without_actual=without_actual,
        stability_pct=percent(hours.classes == USABLE),
        flags={flag: int(hours.flagged(flag).sum()) for flag in Flag},
        metrics=metrics,
        breakdowns=break_down(scored, site),
    )


def _wrong_days(rows: Comparison, site: Site) -> tuple[WrongDay, ...]:
    days, day = np.unique(rows.day, return_inverse=True)
    too_high = np.bincount(day, np.nan_to_num(rows.bias, posinf=0)) < 0
    return tuple(
        WrongDay(each, high, site.calendar.describe(each).name)
        for each, high in zip(map(as_date, days), too_high.tolist(), strict=True)
    )


def _flagged_periods(hours: _Classified) -> tuple[FlaggedPeriod, ...]:
    periods = []
    for flag in Flag:
        seconds = hours.rows.seconds[hours.flagged(flag)]
        starts = seconds[np.diff(seconds, prepend=-np.inf) > HOUR_SECONDS]
        ends = seconds[np.diff(seconds, append=np.inf) > HOUR_SECONDS] + HOUR_SECONDS
        periods += [
            FlaggedPeriod(flag, as_time(start), as_time(end))
            for start, end in zip(starts, ends, strict=True)
        ]
    return tuple(sorted(periods, key=lambda period: period.start))


def _head_to_head(kept: Comparison, site: Site) -> HeadToHead | None:
    both = kept.take(~np.isnan(kept.own_forecast))
    if not len(both):
        return None
    no_band = np.full(len(both), np.nan)
    own = replace(both, forecast=both.own_forecast, lower=no_band, upper=no_band)
    return HeadToHead(both.metrics(), own.metrics(), break_down(own, site))
