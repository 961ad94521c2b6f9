"""What the experiments found."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from metercast.evaluation.experiments.variants import Variant

ExperimentName = Literal["calendar", "retraining", "temperature"]
ExperimentVerdict = Literal["matters", "harms", "unclear", "small", "untested"]


@dataclass(frozen=True)
class Score:
    """`error_pct` is the mean absolute error over mean use.

    `extra_error_pct` is how much larger it is than the usual forecast's on the same days, and
    `p_value` is the chance of so large a difference by luck. The usual forecast has neither.
    """

    variant: Variant
    label: str
    error_pct: float | None
    mape: float | None
    extra_error_pct: float | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class Experiment:
    """The usual forecast's score comes first. The verdict and the extra error are the last's.

    `harms` means that the forecast did clearly better without the calendar, without retraining
    or with the wrong temperature.
    """

    name: ExperimentName
    question: str
    answer: str
    verdict: ExperimentVerdict = "untested"
    extra_error_pct: float | None = None
    days: int = 0
    scores: tuple[Score, ...] = ()


@dataclass(frozen=True)
class Findings:
    """Until it is `complete`, it rests on the steps done so far."""

    model: str
    first_day: date | None
    last_day: date | None
    complete: bool
    summary: str
    most_worth_fixing: ExperimentName | None
    experiments: tuple[Experiment, ...]
