"""Put the steps' results together, and answer each question in plain words."""

from collections.abc import Iterable
from dataclasses import replace

from metercast.domain.hours import DAY
from metercast.domain.wording import count, percent
from metercast.evaluation.experiments.catalogue import EXPERIMENTS, GOOD_MAE_TEXT, POOR_MAE_TEXT
from metercast.evaluation.experiments.results import Experiment, ExperimentName, Findings
from metercast.evaluation.experiments.scoring import ErrorsByVariant, error_pct, score_experiment
from metercast.evaluation.experiments.steps import (
    MIN_INITIAL_TRAINING_DAYS,
    MIN_TEST_DAYS,
    RETRAIN_EVERY_DAYS,
    Plan,
    StepResult,
)
from metercast.evaluation.experiments.variants import Variant


def conclude(planned: Plan, results: Iterable[StepResult]) -> Findings:
    """Judge each experiment by the results of the plan's steps.

    The results may come in any order, twice over, or only in part. Those of other plans' steps
    are ignored.
    """
    done = {
        planned.steps.index(result.step): result
        for result in results
        if result.step in planned.steps
    }
    errors: ErrorsByVariant = {variant: {} for variant in Variant}
    for result in done.values():
        for each in result.misses:
            errors[each.variant][each.day] = each
    complete = len(done) == len(planned.steps)
    uses_weather = any(result.uses_weather for result in done.values())
    experiments = []
    for name in EXPERIMENTS:
        experiment = score_experiment(name, errors)
        if experiment.verdict != "untested":
            answer = _answer(experiment, planned, errors)
        elif complete:
            answer = _why_untested(name, planned, uses_weather)
        else:
            answer = "Too few of the steps have run to tell."
        experiments.append(replace(experiment, answer=answer))
    priority = _most_worth_fixing(experiments)
    return Findings(
        model=planned.model,
        first_day=min(errors[Variant.USUAL], default=None),
        last_day=max(errors[Variant.USUAL], default=None),
        complete=complete,
        summary=_summary(priority, experiments),
        most_worth_fixing=priority.name if priority else None,
        experiments=tuple(experiments),
    )


def _most_worth_fixing(experiments: list[Experiment]) -> Experiment | None:
    """A fault that is there now comes before a gain that is already being had."""
    for verdict in ("harms", "matters"):
        if found := [experiment for experiment in experiments if experiment.verdict == verdict]:
            return max(found, key=lambda experiment: abs(experiment.extra_error_pct or 0))
    return None


def _answer(experiment: Experiment, planned: Plan, errors: ErrorsByVariant) -> str:
    error = {score.variant: percent(score.error_pct) for score in experiment.scores}
    opening = f"Forecasts were off by {error[Variant.USUAL]}"
    if experiment.name == "calendar":
        facts = (
            f"{opening} with the calendar, and by {error[Variant.NO_CALENDAR]} without its "
            f"holidays and closures.{_on_special_days(planned, errors)}"
        )
    elif experiment.name == "retraining":
        facts = (
            f"{opening} with retraining every four weeks, and by "
            f"{error[Variant.NEVER_RETRAINED]} with a model that was never retrained."
        )
    else:
        facts = (
            f"{opening} with the true temperature, by {error[Variant.GOOD_TEMPERATURE]} with a "
            f"good weather forecast ({GOOD_MAE_TEXT} out on average), and by "
            f"{error[Variant.POOR_TEMPERATURE]} with a poor one ({POOR_MAE_TEXT} out)."
        )
    return f"{facts} {_advice(experiment)}"


def _advice(experiment: Experiment) -> str:
    spec = EXPERIMENTS[experiment.name]
    by_verdict = {
        "matters": spec.advice_if_matters,
        "harms": spec.advice_if_harms,
        "small": "Overall that makes little difference here.",
        "unclear": "The difference could be chance.",
    }
    return by_verdict[experiment.verdict]


def _on_special_days(planned: Plan, errors: ErrorsByVariant) -> str:
    usual, no_calendar = errors[Variant.USUAL], errors[Variant.NO_CALENDAR]
    scored_days = usual.keys() & no_calendar.keys()
    special_days = scored_days.intersection(planned.special_days)
    # The forecast from the day before covers a special day too.
    days = sorted(scored_days & (special_days | {day - DAY for day in special_days}))
    with_calendar = error_pct([usual[day] for day in days])
    without_calendar = error_pct([no_calendar[day] for day in days])
    if with_calendar is None:
        return ""
    return (
        f" Around the {count(len(special_days), 'day')} that it marks, they were off by "
        f"{percent(with_calendar)} with it and {percent(without_calendar)} without."
    )


def _why_untested(name: ExperimentName, planned: Plan, uses_weather: bool) -> str:
    needed = MIN_INITIAL_TRAINING_DAYS + MIN_TEST_DAYS
    if name == "retraining":
        needed += RETRAIN_EVERY_DAYS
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


def _summary(priority: Experiment | None, experiments: list[Experiment]) -> str:
    n_tested = sum(experiment.verdict != "untested" for experiment in experiments)
    if not n_tested:
        return "None of the three could be tested on this meter yet."
    caveat = (
        "" if n_tested == len(experiments) else f" Only {n_tested} of the three could be tested."
    )
    if priority is None:
        return (
            f"Nothing that was tested makes a clear difference to this meter's forecasts.{caveat}"
        )
    finding = "needs a look" if priority.verdict == "harms" else "matters most here"
    return f"{EXPERIMENTS[priority.name].subject} {finding}. {_advice(priority)}{caveat}"
