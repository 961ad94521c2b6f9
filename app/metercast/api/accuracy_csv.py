"""The figures of an accuracy report or an audit, as tables for CSV."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, Literal

from fastapi import Response

from metercast.api.csv_reply import csv_reply
from metercast.evaluation.box_plots import Box
from metercast.evaluation.breakdowns import Breakdowns, HistogramBin, PeriodError, WorstHour
from metercast.evaluation.metrics import Coverage, Metrics
from metercast.evaluation.reports import AccuracyReport, AuditReport, FlaggedPeriod, WrongDay
from metercast.evaluation.temperature import Spell
from metercast.services.accuracy.audits import AuditedForecast
from metercast.services.accuracy.report import Accuracy, ForecastSource

Table = Literal[
    "metrics",
    "flags",
    "breakdowns",
    "daily",
    "weekly",
    "spells",
    "histogram",
    "coverage",
    "worst_hours",
]
AuditTable = Literal[Table, "steps", "flagged_periods", "wrong_days", "own_breakdowns"]
_Rows = tuple[list[str], Iterable[Any]]

_GROUP_COLUMNS = ["by", "key", "label", "hours", "mean_actual", "coverage_pct", "error"]


def accuracy_csv(found: Accuracy, table: Table) -> Response:
    metrics = {"all": found.report.metrics} | _by_kind(found.sources)
    tables = _tables(found.report, metrics)
    return csv_reply(f"meter-{found.meter_id}-accuracy-{table}", *tables[table])


def audit_csv(found: AuditedForecast, table: AuditTable) -> Response:
    report, both = found.report, found.report.head_to_head
    metrics = {"raw": report.raw_metrics, "kept": report.metrics}
    if both:
        metrics |= {"shared_hours_audited": both.audited, "shared_hours_metercast": both.own}
    tables = _tables(report, metrics | _by_kind(found.own_sources, "metercast_")) | {
        "steps": (["removed", "removed_hours", "unusable_pct", *_names(Metrics)], _steps(report)),
        "flagged_periods": (_names(FlaggedPeriod), report.flagged_periods),
        "wrong_days": (_names(WrongDay), report.wrong_days),
        "own_breakdowns": (
            _GROUP_COLUMNS + _names(Box),
            _boxes(both.own_breakdowns) if both else [],
        ),
    }
    return csv_reply(f"audit-{found.id}-{table}", *tables[table])


def _tables(report: AccuracyReport, metrics: dict[str, Metrics]) -> dict[str, _Rows]:
    parts = report.breakdowns
    return {
        "metrics": (
            ["of", *_names(Metrics)],
            ({"of": name} | vars(each) for name, each in metrics.items()),
        ),
        "flags": (["flag", "hours"], ({"flag": f, "hours": n} for f, n in report.flags.items())),
        "breakdowns": (_GROUP_COLUMNS + _names(Box), _boxes(parts)),
        "daily": (_names(PeriodError), parts.daily),
        "weekly": (_names(PeriodError), parts.weekly),
        "spells": (_names(Spell), parts.temperature.spells),
        "histogram": (_names(HistogramBin), parts.bias_histogram),
        "coverage": (_names(Coverage), [parts.coverage]),
        "worst_hours": (_names(WorstHour), parts.worst_hours),
    }


def _by_kind(sources: list[ForecastSource], prefix: str = "") -> dict[str, Metrics]:
    return {prefix + source.kind: source.metrics for source in sources}


def _steps(report: AuditReport) -> Iterator[dict[str, Any]]:
    return (vars(step) | vars(step.metrics) for step in report.steps)


def _boxes(parts: Breakdowns) -> Iterator[dict[str, Any]]:
    groupings = {
        by: getattr(parts, by)
        for by in ("weekday", "day_category", "season", "month", "hour", "lead")
    } | {"temperature": parts.temperature.bins, "spell": parts.temperature.by_spell}
    for by, groups in groupings.items():
        for group in groups:
            for error in ("ape", "bpe", "absolute_error", "bias"):
                if box := getattr(group, error):
                    yield vars(group) | vars(box) | {"by": by, "error": error}


def _names(shape: Any) -> list[str]:
    return [field.name for field in fields(shape)]
