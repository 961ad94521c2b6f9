"""Put a comparison's results together: the models in order, all judged on the same hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from metercast.domain import wording
from metercast.domain.errors import NoHistoryError
from metercast.evaluation.arrays import ratio
from metercast.evaluation.box_plots import Group, Grouper
from metercast.evaluation.diebold_mariano import FEWEST_DAYS, chance_of_margin
from metercast.evaluation.metrics import Metrics
from metercast.evaluation.model_comparison import HOURS, StepResult, forecasts_by_model
from metercast.evaluation.paired_series import Comparison, compare
from metercast.forecasting import Inputs
from metercast.forecasting.notes import FIRST_DAY, PROFILE, SEASONAL
from metercast.forecasting.registry import model_card

SIGNIFICANCE = 0.05
# Errors this close, as a share of their size, differ only by rounding.
SAME = 1e-9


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
    boxes: Group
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


def rank(inputs: Inputs, results: Sequence[StepResult]) -> Ranking:
    """The results may come in any order, and from a comparison that was cut short."""
    rows = _on_the_same_hours(inputs, results)
    names = sorted(rows, key=lambda name: (np.abs(rows[name].bias).mean(), name))
    standings = tuple(_standing(name, rows[name], results) for name in names)
    days, day = np.unique(rows[names[0]].day, return_inverse=True)
    if len(names) == 1:
        sentence = f"{standings[0].title} was the only model tried, so there is nothing to beat."
        return Ranking(standings, len(days), None, None, False, sentence)
    leader, second = (np.bincount(day, np.abs(rows[name].bias)) for name in names[:2])
    saved = np.where(np.isclose(leader, second, rtol=SAME, atol=SAME), 0, second - leader)
    margin = ratio(100 * float(saved.sum()), float(second.sum())) or 0.0
    p_value = chance_of_margin(saved)
    clear = p_value is not None and p_value < SIGNIFICANCE
    sentence = _sentence(standings, len(days), margin, clear)
    return Ranking(standings, len(days), margin, p_value, clear, sentence)


def _on_the_same_hours(inputs: Inputs, results: Sequence[StepResult]) -> dict[str, Comparison]:
    actual = inputs.readings.astype(float)
    for start, end in inputs.excluded:
        actual = actual[(actual.index < start) | (actual.index >= end)]
    scored, keys = {}, {}
    for name, frame in forecasts_by_model(results).items():
        beside = frame.assign(actual=actual.reindex(frame.index).to_numpy())
        rows = compare(beside, inputs.site.timezone)
        scored[name] = rows = rows.take(rows.scorable)
        keys[name] = pd.Index(rows.seconds * HOURS + rows.lead.astype(int))
    common = reduce(pd.Index.intersection, keys.values()) if keys else ()
    if not len(common):
        raise NoHistoryError(
            "No hour has both a reading and a forecast from every model. "
            "Choose days that have readings, with some earlier readings to learn from."
        )
    return {name: rows.take(keys[name].isin(common)) for name, rows in scored.items()}


def _standing(name: str, rows: Comparison, results: Sequence[StepResult]) -> Standing:
    own = {(r.step.first_day, r.step.days): r for r in results if r.step.model == name}
    methods = [issued.method for result in own.values() for issued in result.issued]
    title, metrics = model_card(name).title, rows.metrics()
    percent_of_use = float(np.abs(rows.actual).mean()) / 100
    (boxes,) = Grouper(rows).groups(np.zeros(len(rows), np.int64), [(name, title)])
    return Standing(
        model=name,
        title=title,
        settings=own[max(own)].step.settings,
        error_pct=ratio(metrics.mae, percent_of_use),
        bias_pct=ratio(metrics.bias, percent_of_use),
        metrics=metrics,
        boxes=boxes,
        seconds=sum(result.seconds for result in own.values()),
        fallbacks=sum(method in (PROFILE, SEASONAL, FIRST_DAY[0]) for method in methods),
    )


def _sentence(standings: Sequence[Standing], days: int, margin: float, clear: bool) -> str:
    leader, second = (standing.title for standing in standings[:2])
    over = f"Over {wording.count(days, 'day')}"
    if not margin:
        return f"{over}, {leader} and {second} had the same error."
    lead = f"{over}, {leader} had {wording.percent(margin)} less error than {second}"
    if days < FEWEST_DAYS:
        return f"{lead}, but it takes at least {FEWEST_DAYS} days to tell that from noise."
    if clear:
        return f"{lead}, which is more than noise."
    return f"{lead}, which could be noise: more days may settle it."
