"""Ablations: what the calendar and retraining gain, and what a wrong temperature costs.

Make a `plan`, call `run_step` on each of its steps, and `conclude` from the results.
"""

from metercast.evaluation.experiments.answers import conclude
from metercast.evaluation.experiments.results import Experiment, Findings, Score
from metercast.evaluation.experiments.steps import Plan, Step, StepResult, plan, run_step

__all__ = [
    "Experiment",
    "Findings",
    "Plan",
    "Score",
    "Step",
    "StepResult",
    "conclude",
    "plan",
    "run_step",
]
