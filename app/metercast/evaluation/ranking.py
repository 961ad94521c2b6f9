"""Put a comparison's results together: the models in order, all judged on the same hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from metercast.domain import wording
from metercast.domain.errors import NoHistoryError
from metercast.evaluation.box_plots import ErrorGroup, ErrorGrouper, GroupName
from metercast.evaluation.diebold_mariano import MIN_DIEBOLD_MARIANO_DAYS, diebold_mariano_pvalue
from metercast.evaluation.metrics import Metrics
from metercast.evaluation.model_comparison import (
    HORIZON_HOURS,
    ComparisonStepResult,
    forecasts_by_model,
)
from metercast.evaluation.paired_series import PairedSeries, pair_series
from metercast.evaluation.reductions import ratio_or_none
from metercast.forecasting import Inputs
from metercast.forecasting.data.false_start import without_false_start
from metercast.forecasting.registry import model_card

RANKING_SIGNIFICANCE = 0.05
# Errors this close, as a share of their size, differ only by rounding.
TIE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Standing:
    """`error_pct` and `bias_pct` are of the mean absolute use; a negative bias is too high.

    `fallbacks` counts the forecasts in which a simpler method stood in for the model.
    """

    model: str
    title: str
    settings: dict[str, int | float]
    error_pct: float | None
    bias_pct: float | None
    metrics: Metrics
    boxes: ErrorGroup
    seconds: float
    fallbacks: int


@dataclass(frozen=True)
class Ranking:
    """Lowest error first. `margin_pct` is the share of the runner-up's error that the leader saves.

    `days` have a reading and every model's forecast. `p_value` is None where there is no test.
    """

    standings: tuple[Standing, ...]
    days: int
    margin_pct: float | None
    p_value: float | None
    more_than_noise: bool
    sentence: str


def rank(inputs: Inputs, results: Sequence[ComparisonStepResult]) -> Ranking:
    """The results may come in any order, and from a comparison that was cut short."""
    pairs = _pairs_on_common_hours(inputs, results)
    models = sorted(pairs, key=lambda model: (np.abs(pairs[model].residual).mean(), model))
    standings = tuple(_standing(model, pairs[model], results) for model in models)
    days, day = np.unique(pairs[models[0]].day, return_inverse=True)
    if len(models) == 1:
        sentence = f"{standings[0].title} was the only model tried, so there is nothing to beat."
        return Ranking(standings, len(days), None, None, more_than_noise=False, sentence=sentence)
    leader_loss, second_loss = (
        np.bincount(day, np.abs(pairs[model].residual)) for model in models[:2]
    )
    is_tie = np.isclose(leader_loss, second_loss, rtol=TIE_TOLERANCE, atol=TIE_TOLERANCE)
    loss_differences = np.where(is_tie, 0, second_loss - leader_loss)
    margin_pct = ratio_or_none(100 * float(loss_differences.sum()), float(second_loss.sum())) or 0.0
    p_value = diebold_mariano_pvalue(loss_differences)
    is_significant = p_value is not None and p_value < RANKING_SIGNIFICANCE
    sentence = _sentence(standings, len(days), margin_pct, is_significant)
    return Ranking(standings, len(days), margin_pct, p_value, is_significant, sentence)


def _pairs_on_common_hours(
    inputs: Inputs, results: Sequence[ComparisonStepResult]
) -> dict[str, PairedSeries]:
    actual = without_false_start(inputs).readings.astype(float)
    for start, end in inputs.excluded:
        actual = actual[(actual.index < start) | (actual.index >= end)]
    by_model = {}
    for model, frame in forecasts_by_model(results).items():
        with_actual = frame.assign(actual=actual.reindex(frame.index).to_numpy())
        by_model[model] = pair_series(with_actual, inputs.site.timezone).scorable()
    keys = {model: _row_keys(pairs) for model, pairs in by_model.items()}
    common = reduce(pd.Index.intersection, keys.values()) if keys else ()
    if not len(common):
        raise NoHistoryError(
            "No hour has both a reading and a forecast from every model. "
            "Choose days that have readings, with some earlier readings to learn from."
        )
    return {model: pairs.take(keys[model].isin(common)) for model, pairs in by_model.items()}


def _row_keys(pairs: PairedSeries) -> pd.Index:
    """One integer for each combination of an hour and a lead."""
    keys: pd.Index = pd.Index(pairs.utc_seconds * HORIZON_HOURS + pairs.lead.astype(int))
    return keys


def _standing(model: str, pairs: PairedSeries, results: Sequence[ComparisonStepResult]) -> Standing:
    # Of a period that was run twice, the later result counts.
    by_period = {
        (result.step.first_day, result.step.days): result
        for result in results
        if result.step.model == model
    }
    forecasts = [issued for result in by_period.values() for issued in result.issued]
    title, metrics = model_card(model).title, pairs.metrics()
    one_percent_of_use = float(np.abs(pairs.actual).mean()) / 100
    all_in_one_group = np.zeros(len(pairs), np.int64)
    (boxes,) = ErrorGrouper(pairs).groups(all_in_one_group, [GroupName(model, title)])
    return Standing(
        model=model,
        title=title,
        settings=by_period[max(by_period)].step.settings,
        error_pct=ratio_or_none(metrics.mae, one_percent_of_use),
        bias_pct=ratio_or_none(metrics.bias, one_percent_of_use),
        metrics=metrics,
        boxes=boxes,
        seconds=sum(result.seconds for result in by_period.values()),
        fallbacks=sum(forecast.is_fallback for forecast in forecasts),
    )


def _sentence(
    standings: Sequence[Standing], n_days: int, margin_pct: float, is_significant: bool
) -> str:
    leader, second = (standing.title for standing in standings[:2])
    period = f"Over {wording.count(n_days, 'day')}"
    if not margin_pct:
        return f"{period}, {leader} and {second} had the same error."
    finding = f"{period}, {leader} had {wording.percent(margin_pct)} less error than {second}"
    if n_days < MIN_DIEBOLD_MARIANO_DAYS:
        return (
            f"{finding}, but it takes at least {MIN_DIEBOLD_MARIANO_DAYS} days to tell that from "
            "noise."
        )
    if is_significant:
        return f"{finding}, which is more than noise."
    return f"{finding}, which could be noise: more days may settle it."
