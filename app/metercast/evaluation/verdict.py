"""Whether a forecast can be trusted, in one sentence."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from metercast.domain.errors import InvalidInputError
from metercast.evaluation.metrics import Metrics
from metercast.numerics.types import Floats

Grade = Literal["good", "mixed", "poor", "unknown"]

_FEWEST_HOURS = 24
# A smaller difference from repeating last week is not worth a claim either way.
_LEVEL_SKILL = 0.02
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
    leading_metric: Literal["mape", "nrmse"]
    targets: Targets
    meets_error_target: bool | None = None
    meets_unusable_target: bool | None = None
    beats_last_week: bool | None = None


def often_near_zero(actual: Floats) -> bool:
    """Over 5% of the hours use less than a tenth of the average, so percentages mislead."""
    size = np.abs(actual[np.isfinite(actual)])
    return size.size > 0 and bool(np.mean(size <= 0.1 * size.mean()) > 0.05)


def judge(
    metrics: Metrics, unusable_pct: float | None, targets: Targets, *, near_zero: bool
) -> Verdict:
    leading: Literal["mape", "nrmse"] = "nrmse" if near_zero else "mape"
    if unusable_pct is None:
        return Verdict("There are no readings to compare with yet.", "unknown", leading, targets)
    stable = unusable_pct < targets.unusable_pct
    unusable = f"{_against(unusable_pct, targets.unusable_pct)} of hours are unusable"
    unusable += f" (target: under {targets.unusable_pct:g}%)"
    error = metrics.nrmse if near_zero else metrics.mape
    if metrics.hours < _FEWEST_HOURS or error is None:
        cause = "its error cannot be put as a share of the use"
        if metrics.hours < _FEWEST_HOURS:
            cause = f"fewer than {_FEWEST_HOURS} hours have both a reading and a usable forecast"
        sentence = f"The forecast's accuracy cannot be judged: {cause}, and {unusable}."
        return Verdict(sentence, "unknown", leading, targets, meets_unusable_target=stable)

    error_pct, target = (100 * error, 100 * targets.nrmse) if near_zero else (error, targets.mape)
    accurate = error_pct < target
    shown = _against(error_pct, target)
    size = (
        f"its typical error is {shown} of average use (NRMSE; target: under {target:g}%)"
        if near_zero
        else f"it is off by {shown} on average (MAPE; target: under {target:g}%)"
    )
    beats, versus = _versus_last_week(metrics)
    tests = [passed for passed in (accurate, stable, beats) if passed is not None]
    grade: Grade = "good" if all(tests) else "mixed" if any(tests) else "poor"
    opening = _OPENINGS[
        "good" if accurate and stable else "mixed" if accurate or stable else "poor"
    ]
    joint = "but" if beats != (accurate and stable) else "and"
    clauses = f"{size}, {unusable}, {joint} {versus}" if versus else f"{size}, and {unusable}"
    return Verdict(f"{opening}: {clauses}.", grade, leading, targets, accurate, stable, beats)


def _versus_last_week(metrics: Metrics) -> tuple[bool | None, str]:
    if metrics.skill is None:
        if metrics.last_week_mae == 0 and metrics.mae:
            return False, "repeating last week would have been exact"
        return None, ""
    if abs(metrics.skill) < _LEVEL_SKILL:
        return False, "it does no better than repeating last week"
    if metrics.skill < -9:
        return False, "its error is over ten times that of repeating last week"
    word = "smaller" if metrics.skill > 0 else "larger"
    clause = f"its error is {abs(metrics.skill):.0%} {word} than that of repeating last week"
    return metrics.skill > 0, clause


def _against(value: float, target: float) -> str:
    """Never rounded across its target: 9.97% is not "10%" beside "under 10%"."""
    if value > 1000:
        return "over 1,000%"
    shown = (round(value, digits) for digits in (1, 2, 3))
    return f"{next((s for s in shown if (s < target) == (value < target)), value):g}%"
