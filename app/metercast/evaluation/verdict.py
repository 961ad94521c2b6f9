"""Whether a forecast can be trusted, in one sentence."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from metercast.domain.errors import InvalidInputError
from metercast.evaluation.metrics import Metrics
from metercast.numerics.types import Floats

Grade = Literal["good", "mixed", "poor", "unknown"]
LeadingMetric = Literal["mape", "nrmse"]

_MIN_VERDICT_HOURS = 24
# Percentage errors mislead if more than so many of the hours use so little of the average.
_MAX_NEAR_ZERO_HOURS_SHARE = 0.05
_NEAR_ZERO_USE_SHARE = 0.1
# A smaller difference from repeating last week is not worth a claim either way.
_MIN_NOTABLE_SKILL = 0.02
_TENFOLD_ERROR_SKILL = 1 - 10
_MAX_SHOWN_PCT = 1000
_OPENINGS: dict[Grade, str] = {
    "good": "The forecast meets its targets",
    "mixed": "The forecast partly meets its targets",
    "poor": "The forecast misses its targets",
}


@dataclass(frozen=True)
class Targets:
    """`nrmse` takes the place of `mape` where use is often near zero."""

    mape: float = 10
    unusable_pct: float = 5
    nrmse: float = 0.3

    def __post_init__(self) -> None:
        if not (0 < self.mape <= 100 and 0 < self.unusable_pct <= 100 and 0 < self.nrmse <= 10):
            raise InvalidInputError(
                "A target is out of range. Give percentages above 0 and up to 100, "
                "and an NRMSE above 0 and up to 10."
            )


DEFAULT_TARGETS = Targets()


@dataclass(frozen=True)
class Verdict:
    """`good` passes every test that could be made, `poor` passes none."""

    sentence: str
    grade: Grade
    leading_metric: LeadingMetric
    targets: Targets
    meets_error_target: bool | None = None
    meets_unusable_target: bool | None = None
    beats_last_week: bool | None = None


class _Check(NamedTuple):
    """One test of a forecast, and its part of the sentence."""

    passed: bool
    clause: str


def often_near_zero(actual: Floats) -> bool:
    """Whether so many hours use next to nothing that percentage errors mislead."""
    size = np.abs(actual[np.isfinite(actual)])
    if not size.size:
        return False
    return bool(np.mean(size <= _NEAR_ZERO_USE_SHARE * size.mean()) > _MAX_NEAR_ZERO_HOURS_SHARE)


def judge(
    metrics: Metrics, unusable_pct: float | None, targets: Targets, *, near_zero: bool
) -> Verdict:
    leading: LeadingMetric = "nrmse" if near_zero else "mape"
    if unusable_pct is None:
        return Verdict("There are no readings to compare with yet.", "unknown", leading, targets)
    stability = _check_stability(unusable_pct, targets)
    accuracy = _check_nrmse(metrics, targets) if near_zero else _check_mape(metrics, targets)
    has_hours = metrics.hours >= _MIN_VERDICT_HOURS
    if not has_hours or accuracy is None:
        cause = (
            "its error cannot be put as a share of the use"
            if has_hours
            else f"fewer than {_MIN_VERDICT_HOURS} hours have both a reading and a usable forecast"
        )
        sentence = f"The forecast's accuracy cannot be judged: {cause}, and {stability.clause}."
        return Verdict(
            sentence, "unknown", leading, targets, meets_unusable_target=stability.passed
        )

    skill = _check_skill(metrics)
    return Verdict(
        sentence=_sentence(accuracy, stability, skill),
        grade=_grade(accuracy, stability, skill),
        leading_metric=leading,
        targets=targets,
        meets_error_target=accuracy.passed,
        meets_unusable_target=stability.passed,
        beats_last_week=None if skill is None else skill.passed,
    )


def _grade(*checks: _Check | None) -> Grade:
    passed = [check.passed for check in checks if check is not None]
    if all(passed):
        return "good"
    return "mixed" if any(passed) else "poor"


def _sentence(accuracy: _Check, stability: _Check, skill: _Check | None) -> str:
    # The opening speaks of the targets, and beating last week is not one.
    opening = _OPENINGS[_grade(accuracy, stability)]
    if skill is None:
        return f"{opening}: {accuracy.clause}, and {stability.clause}."
    meets_targets = accuracy.passed and stability.passed
    conjunction = "and" if skill.passed == meets_targets else "but"
    return f"{opening}: {accuracy.clause}, {stability.clause}, {conjunction} {skill.clause}."


def _check_stability(unusable_pct: float, targets: Targets) -> _Check:
    target = targets.unusable_pct
    shown = _format_pct(unusable_pct, target)
    return _Check(
        unusable_pct < target, f"{shown} of hours are unusable (target: under {target:g}%)"
    )


def _check_mape(metrics: Metrics, targets: Targets) -> _Check | None:
    if metrics.mape is None:
        return None
    shown = _format_pct(metrics.mape, targets.mape)
    clause = f"it is off by {shown} on average (MAPE; target: under {targets.mape:g}%)"
    return _Check(metrics.mape < targets.mape, clause)


def _check_nrmse(metrics: Metrics, targets: Targets) -> _Check | None:
    if metrics.nrmse is None:
        return None
    error_pct, target = 100 * metrics.nrmse, 100 * targets.nrmse
    shown = _format_pct(error_pct, target)
    clause = f"its typical error is {shown} of average use (NRMSE; target: under {target:g}%)"
    return _Check(error_pct < target, clause)


def _check_skill(metrics: Metrics) -> _Check | None:
    if metrics.skill is None:
        if metrics.last_week_mae == 0 and metrics.mae:
            return _Check(False, "repeating last week would have been exact")
        return None
    if abs(metrics.skill) < _MIN_NOTABLE_SKILL:
        return _Check(False, "it does no better than repeating last week")
    if metrics.skill < _TENFOLD_ERROR_SKILL:
        return _Check(False, "its error is over ten times that of repeating last week")
    word = "smaller" if metrics.skill > 0 else "larger"
    clause = f"its error is {abs(metrics.skill):.0%} {word} than that of repeating last week"
    return _Check(metrics.skill > 0, clause)


def _format_pct(value: float, target: float) -> str:
    """Never rounded across its target: 9.97% is not "10%" beside "under 10%"."""
    if value > _MAX_SHOWN_PCT:
        return f"over {_MAX_SHOWN_PCT:,}%"
    for digits in (1, 2, 3):
        rounded = round(value, digits)
        if (rounded < target) == (value < target):
            return f"{rounded:g}%"
    return f"{value:g}%"
