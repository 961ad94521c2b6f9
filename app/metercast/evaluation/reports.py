"""The two assessments of a forecast: its accuracy, and the audit.

Both take a frame indexed by UTC hour, with `actual` and `forecast`, and optionally `lower`,
`upper`, `lead`, `temperature_c` and `last_week`. An hour may come once for each lead. `history`
holds the meter's other readings, which a short period needs for a fair base load.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR
from metercast.domain.site import Site
from metercast.evaluation.breakdowns import Breakdowns, break_down, errors_by_lead
from metercast.evaluation.flags import USABLE, Flag, MeterLimits, flag_code, flag_rows, meter_limits
from metercast.evaluation.metrics import Metrics
from metercast.evaluation.paired_series import (
    HOUR_SECONDS,
    PairedSeries,
    all_readings,
    as_date,
    as_time,
    pair_series,
    seasonal_naive_forecast,
)
from metercast.evaluation.reductions import percent_true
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
    rows = _flag(frame, site, history, count_missing=count_missing)
    report = _report(rows, rows.pairs, site, targets, bursty=bursty)
    if other_leads is None:
        return report
    leads = report.breakdowns.lead + errors_by_lead(pair_series(other_leads, "UTC"))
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
    rows = _flag(frame, site, history)
    usable = rows.pairs.take(rows.is_usable)
    steps = _audit_steps(rows)
    return AuditReport(
        **vars(_report(rows, usable, site, targets)),
        raw_metrics=steps[0].metrics,
        steps=steps,
        limits=rows.limits,
        wrong_days=_wrong_days(rows.pairs.take(rows.has(Flag.CALENDAR)), site),
        flagged_periods=_flagged_periods(rows),
        head_to_head=_head_to_head(usable, site),
    )


@dataclass(frozen=True, eq=False)
class _FlaggedRows:
    """The rows that have an actual, with their flags' `codes`. The period is that of all rows."""

    pairs: PairedSeries
    codes: Ints
    limits: MeterLimits
    start: datetime | None
    end: datetime | None
    hours_without_actual: int

    @property
    def is_usable(self) -> Bools:
        usable: Bools = self.codes == USABLE
        return usable

    def has(self, flag: Flag) -> Bools:
        flagged: Bools = self.codes == flag_code(flag)
        return flagged


def _flag(
    frame: pd.DataFrame,
    site: Site,
    history: "pd.Series[float] | None",
    *,
    count_missing: bool = True,
) -> _FlaggedRows:
    given = pair_series(frame, site.timezone)
    readings = all_readings(given, history, site.timezone)
    pairs = given.with_actual()
    start = end = None
    hours_without_actual = 0
    if len(given):
        start, end = as_time(given.utc_seconds[0]), as_time(given.utc_seconds[-1] + HOUR_SECONDS)
        hours_without_actual = (end - start) // HOUR - int((pairs.occurrence == 0).sum())
    if not count_missing:
        pairs = pairs.take(~np.isnan(pairs.forecast))
    if "last_week" not in frame:
        pairs = replace(pairs, last_week=seasonal_naive_forecast(pairs, readings))
    limits = meter_limits(readings)
    return _FlaggedRows(pairs, flag_rows(pairs, limits), limits, start, end, hours_without_actual)


def _report(
    rows: _FlaggedRows, scored: PairedSeries, site: Site, targets: Targets, *, bursty: bool = False
) -> AccuracyReport:
    metrics = scored.metrics()
    near_zero = bursty or often_near_zero(rows.pairs.actual)
    return AccuracyReport(
        verdict=judge(metrics, percent_true(~rows.is_usable), targets, near_zero=near_zero),
        start=rows.start,
        end=rows.end,
        hours=len(rows.pairs),
        hours_without_actual=rows.hours_without_actual,
        stability_pct=percent_true(rows.is_usable),
        flags={flag: int(rows.has(flag).sum()) for flag in Flag},
        metrics=metrics,
        breakdowns=break_down(scored, site),
    )


def _audit_steps(rows: _FlaggedRows) -> tuple[AuditStep, ...]:
    steps = [AuditStep(None, 0, percent_true(rows.has(Flag.MISSING)), rows.pairs.metrics())]
    removed = np.zeros(len(rows.pairs), dtype=bool)
    for flag in Flag:
        flagged = rows.has(flag)
        removed |= flagged
        metrics = rows.pairs.take(~removed).metrics() if flagged.any() else steps[-1].metrics
        steps.append(AuditStep(flag, int(flagged.sum()), percent_true(removed), metrics))
    return tuple(steps)


def _wrong_days(pairs: PairedSeries, site: Site) -> tuple[WrongDay, ...]:
    days, day_of_row = np.unique(pairs.day, return_inverse=True)
    too_high = np.bincount(day_of_row, np.nan_to_num(pairs.residual, posinf=0)) < 0
    return tuple(
        WrongDay(day, forecast_as_open, site.calendar.describe(day).name)
        for day, forecast_as_open in zip(map(as_date, days), too_high.tolist(), strict=True)
    )


def _flagged_periods(rows: _FlaggedRows) -> tuple[FlaggedPeriod, ...]:
    periods = []
    for flag in Flag:
        seconds = rows.pairs.utc_seconds[rows.has(flag)]
        starts = seconds[np.diff(seconds, prepend=-np.inf) > HOUR_SECONDS]
        ends = seconds[np.diff(seconds, append=np.inf) > HOUR_SECONDS] + HOUR_SECONDS
        periods += [
            FlaggedPeriod(flag, as_time(start), as_time(end))
            for start, end in zip(starts, ends, strict=True)
        ]
    return tuple(sorted(periods, key=lambda period: period.start))


def _head_to_head(usable: PairedSeries, site: Site) -> HeadToHead | None:
    audited = usable.take(~np.isnan(usable.own_forecast))
    if not len(audited):
        return None
    no_interval = np.full(len(audited), np.nan)
    own = replace(audited, forecast=audited.own_forecast, lower=no_interval, upper=no_interval)
    return HeadToHead(audited.metrics(), own.metrics(), break_down(own, site))
