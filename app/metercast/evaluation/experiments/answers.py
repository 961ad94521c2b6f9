"""Put the steps' results together, and answer each question in plain words."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from metercast.domain.hours import DAY
from metercast.domain.wording import count, percent
from metercast.evaluation.arrays import ratio
from metercast.evaluation.diebold_mariano import chance_of_margin
from metercast.evaluation.experiments.results import Experiment, Findings, Name, Score, Verdict
from metercast.evaluation.experiments.steps import (
    FEWEST_DAYS_LEARNT,
    FEWEST_DAYS_TESTED,
    RETRAIN_EVERY,
    Miss,
    Plan,
    StepResult,
)
from metercast.evaluation.experiments.variants import DEGREES_OFF, Variant

SMALL_PCT = 2
LUCK = 0.1
GOOD, POOR = (f"{degrees} °C" for degrees in DEGREES_OFF.values())

QUESTIONS: dict[Name, str] = {
    "calendar": "What does the working calendar gain?",
    "retraining": "What does retraining gain?",
    "temperature": "What does a wrong temperature forecast cost?",
}
LABELS: dict[Name, dict[Variant, str]] = {
    "calendar": {Variant.USUAL: "With the calendar", Variant.NO_CALENDAR: "Weekly pattern only"},
    "retraining": {
        Variant.USUAL: "Retrained every four weeks",
        Variant.NEVER_RETRAINED: "Never retrained",
    },
    "temperature": {
        Variant.USUAL: "True temperature",
        Variant.GOOD_TEMPERATURE: f"Off by {GOOD}",
        Variant.POOR_TEMPERATURE: f"Off by {POOR}",
    },
}
ADVICE: dict[tuple[Name, Verdict], str] = {
    ("calendar", "matters"): "Keep the holidays and closures in the calendar up to date.",
    ("calendar", "harms"): "Check the calendar: the building seems to work on days marked closed.",
    ("retraining", "matters"): "Keep uploading readings, so that the model can be retrained.",
    ("retraining", "harms"): "Look for faulty or unusual recent readings, and mark them.",
    ("temperature", "matters"): "Use a good weather forecast for the building's own location.",
    ("temperature", "harms"): "Check that the weather is for this place, and on the right clock.",
}
SUBJECTS: dict[Name, str] = {
    "calendar": "The working calendar",
    "retraining": "Retraining",
    "temperature": "The temperature forecast",
}

Misses = dict[Variant, dict[date, Miss]]


def conclude(planned: Plan, results: Iterable[StepResult]) -> Findings:
    """The results may come in any order, twice over, or only in part."""
    done = {planned.steps.index(r.step): r for r in results if r.step in planned.steps}
    misses: Misses = {variant: {} for variant in Variant}
    for result in done.values():
        for miss in result.misses:
            misses[miss.variant][miss.day] = miss
    complete = len(done) == len(planned.steps)
    experiments = []
    for name in QUESTIONS:
        found = _compared(name, misses)
        if found.verdict != "untested":
            answer = _answer(found, planned, misses)
        elif complete:
            answer = _why_untested(name, planned, any(r.uses_weather for r in done.values()))
        else:
            answer = "Too few of the steps have run to tell."
        experiments.append(replace(found, answer=answer))
    clear = [one for one in experiments if one.verdict in ("matters", "harms")]
    # A fault that is there now comes before a gain that is already being had.
    first = max(
        clear, key=lambda e: (e.verdict == "harms", abs(e.extra_error_pct or 0)), default=None
    )
    return Findings(
        model=planned.model,
        first_day=min(misses[Variant.USUAL], default=None),
        last_day=max(misses[Variant.USUAL], default=None),
        complete=complete,
        summary=_summary(first, experiments),
        most_worth_fixing=first.name if first else None,
        experiments=tuple(experiments),
    )


def _compared(name: Name, misses: Misses) -> Experiment:
    days = sorted(set.intersection(*(set(misses[variant]) for variant in LABELS[name])))
    usual = [misses[Variant.USUAL][day] for day in days]
    if len(days) < FEWEST_DAYS_TESTED or not sum(miss.use for miss in usual):
        return Experiment(name, QUESTIONS[name], "")
    scores = [
        _score(variant, label, [misses[variant][day] for day in days], usual)
        for variant, label in LABELS[name].items()
    ]
    last = scores[-1]
    extra = last.extra_error_pct
    verdict: Verdict = "matters" if (last.error_pct or 0) > (scores[0].error_pct or 0) else "harms"
    # An error that is next to nothing either way can still double.
    if abs((last.error_pct or 0) - (scores[0].error_pct or 0)) < 0.01 or (
        extra is not None and abs(extra) < SMALL_PCT
    ):
        verdict = "small"
    elif last.p_value is None or last.p_value > LUCK:
        verdict = "unclear"
    return Experiment(name, QUESTIONS[name], "", verdict, extra, len(days), tuple(scores))


def _score(variant: Variant, label: str, own: list[Miss], usual: list[Miss]) -> Score:
    errors, usual_errors = (np.array([miss.error for miss in misses]) for misses in (own, usual))
    mape = ratio(sum(m.percent_error for m in own), sum(m.hours_with_use for m in own))
    score = Score(variant, label, _error_pct(own), mape)
    if variant is Variant.USUAL:
        return score
    return replace(
        score,
        extra_error_pct=ratio(100 * (errors - usual_errors).sum(), usual_errors.sum()),
        p_value=chance_of_margin(errors - usual_errors),
    )


def _error_pct(misses: list[Miss]) -> float | None:
    return ratio(100 * sum(miss.error for miss in misses), sum(miss.use for miss in misses))


def _answer(found: Experiment, planned: Plan, misses: Misses) -> str:
    usual, *others = (percent(score.error_pct) for score in found.scores)
    if found.name == "calendar":
        facts = (
            f"Forecasts were off by {usual} with the calendar, and by {others[0]} without its "
            f"holidays and closures.{_on_special_days(planned, misses)}"
        )
    elif found.name == "retraining":
        facts = (
            f"Forecasts were off by {usual} with retraining every four weeks, and by "
            f"{others[0]} with a model that was never retrained."
        )
    else:
        facts = (
            f"Forecasts were off by {usual} with the true temperature, by {others[0]} with a "
            f"good weather forecast ({GOOD} out on average), and by {others[1]} with a poor one "
            f"({POOR} out)."
        )
    overall = {
        "small": "Overall that makes little difference here.",
        "unclear": "The difference could be chance.",
    }
    return f"{facts} {overall.get(found.verdict) or ADVICE[found.name, found.verdict]}"


def _on_special_days(planned: Plan, misses: Misses) -> str:
    both = misses[Variant.USUAL].keys() & misses[Variant.NO_CALENDAR].keys()
    special = both.intersection(planned.special_days)
    days = sorted(both & (special | {day - DAY for day in special}))
    knowing, blind = (
        _error_pct([misses[variant][day] for day in days]) for variant in LABELS["calendar"]
    )
    if knowing is None:
        return ""
    return (
        f" Around the {count(len(special), 'day')} that it marks, they were off by "
        f"{percent(knowing)} with it and {percent(blind)} without."
    )


def _why_untested(name: Name, planned: Plan, uses_weather: bool) -> str:
    needed = FEWEST_DAYS_LEARNT + FEWEST_DAYS_TESTED + RETRAIN_EVERY * (name == "retraining")
    if planned.days_of_history < needed:
        return (
            f"This takes at least {needed} days of readings, and the meter has "
            f"{planned.days_of_history}. Upload more, and run it again."
        )
    if planned.steps and name == "calendar" and not planned.special_days:
        return (
            "The calendar has no holiday or closure in the days tested, so there is nothing to "
            "compare. If the building had some, set its country or mark them in the calendar."
        )
    if planned.steps and name == "temperature" and not planned.has_weather:
        return "There is no temperature for the days tested. Add weather, and run it again."
    if planned.steps and name == "temperature" and not uses_weather:
        return (
            f"The model “{planned.model}” did not use the temperature, so a wrong one costs it "
            "nothing. Either it never does, or too few days have both readings and weather."
        )
    return (
        "Too few of the days tested had usable readings above zero and all else that this "
        "needs. Test a longer period, or upload more readings."
    )


def _summary(first: Experiment | None, experiments: list[Experiment]) -> str:
    tested = sum(one.verdict != "untested" for one in experiments)
    if not tested:
        return "None of the three could be tested on this meter yet."
    rest = "" if tested == len(experiments) else f" Only {tested} of the three could be tested."
    if first is None:
        return f"Nothing that was tested makes a clear difference to this meter's forecasts.{rest}"
    finding = "needs a look" if first.verdict == "harms" else "matters most here"
    return f"{SUBJECTS[first.name]} {finding}. {ADVICE[first.name, first.verdict]}{rest}"
