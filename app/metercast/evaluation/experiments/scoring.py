"""Judge an experiment by its effect size and the Diebold-Mariano test, on the days in common."""

from dataclasses import replace
from datetime import date

import numpy as np

from metercast.evaluation.diebold_mariano import diebold_mariano_pvalue
from metercast.evaluation.experiments.catalogue import EXPERIMENTS
from metercast.evaluation.experiments.results import (
    Experiment,
    ExperimentName,
    ExperimentVerdict,
    Score,
)
from metercast.evaluation.experiments.steps import MIN_TEST_DAYS, ErrorSums
from metercast.evaluation.experiments.variants import Variant
from metercast.evaluation.reductions import ratio_or_none

# An effect is small below this percentage of the usual error...
MIN_EXTRA_ERROR_PCT = 2
# ...or of the use, since an error that is next to nothing either way can still double.
MIN_ERROR_CHANGE_PCT_OF_USE = 0.01
EXPERIMENT_SIGNIFICANCE = 0.1

ErrorsByVariant = dict[Variant, dict[date, ErrorSums]]


def score_experiment(name: ExperimentName, errors: ErrorsByVariant) -> Experiment:
    """Everything but its answer."""
    spec = EXPERIMENTS[name]
    untested = Experiment(name, spec.question, answer="")
    days = sorted(set.intersection(*(set(errors[variant]) for variant in spec.variant_labels)))
    usual = [errors[Variant.USUAL][day] for day in days]
    if len(days) < MIN_TEST_DAYS or not sum(each.use for each in usual):
        return untested
    scores = tuple(
        _score_variant(variant, label, [errors[variant][day] for day in days], usual)
        for variant, label in spec.variant_labels.items()
    )
    return replace(
        untested,
        verdict=_verdict(usual=scores[0], degraded=scores[-1]),
        extra_error_pct=scores[-1].extra_error_pct,
        days=len(days),
        scores=scores,
    )


def error_pct(errors: list[ErrorSums]) -> float | None:
    """The mean absolute error as a percentage of mean use."""
    return ratio_or_none(100 * sum(each.error for each in errors), sum(each.use for each in errors))


def _score_variant(
    variant: Variant, label: str, errors: list[ErrorSums], usual: list[ErrorSums]
) -> Score:
    mape = ratio_or_none(
        sum(each.percent_error for each in errors), sum(each.hours_with_use for each in errors)
    )
    score = Score(variant, label, error_pct(errors), mape)
    if variant is Variant.USUAL:
        return score
    usual_errors = np.array([each.error for each in usual])
    extra_errors = np.array([each.error for each in errors]) - usual_errors
    return replace(
        score,
        extra_error_pct=ratio_or_none(100 * extra_errors.sum(), usual_errors.sum()),
        p_value=diebold_mariano_pvalue(extra_errors),
    )


def _verdict(usual: Score, degraded: Score) -> ExperimentVerdict:
    change_pct_of_use = (degraded.error_pct or 0) - (usual.error_pct or 0)
    if abs(change_pct_of_use) < MIN_ERROR_CHANGE_PCT_OF_USE:
        return "small"
    if degraded.extra_error_pct is not None and abs(degraded.extra_error_pct) < MIN_EXTRA_ERROR_PCT:
        return "small"
    if degraded.p_value is None or degraded.p_value > EXPERIMENT_SIGNIFICANCE:
        return "unclear"
    return "matters" if change_pct_of_use > 0 else "harms"
