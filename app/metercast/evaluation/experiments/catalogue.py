"""The three experiments: the variants that each compares, and its words for users."""

from dataclasses import dataclass

from metercast.evaluation.experiments.results import ExperimentName
from metercast.evaluation.experiments.variants import TEMPERATURE_MAE_C, Variant

GOOD_MAE_TEXT = f"{TEMPERATURE_MAE_C[Variant.GOOD_TEMPERATURE]} °C"
POOR_MAE_TEXT = f"{TEMPERATURE_MAE_C[Variant.POOR_TEMPERATURE]} °C"


@dataclass(frozen=True)
class ExperimentSpec:
    """In `variant_labels` the usual forecast comes first, and the one that is judged comes last."""

    subject: str
    question: str
    variant_labels: dict[Variant, str]
    advice_if_matters: str
    advice_if_harms: str


EXPERIMENTS: dict[ExperimentName, ExperimentSpec] = {
    "calendar": ExperimentSpec(
        subject="The working calendar",
        question="What does the working calendar gain?",
        variant_labels={
            Variant.USUAL: "With the calendar",
            Variant.NO_CALENDAR: "Weekly pattern only",
        },
        advice_if_matters="Keep the holidays and closures in the calendar up to date.",
        advice_if_harms="Check the calendar: the building seems to work on days marked closed.",
    ),
    "retraining": ExperimentSpec(
        subject="Retraining",
        question="What does retraining gain?",
        variant_labels={
            Variant.USUAL: "Retrained every four weeks",
            Variant.NEVER_RETRAINED: "Never retrained",
        },
        advice_if_matters="Keep uploading readings, so that the model can be retrained.",
        advice_if_harms="Look for faulty or unusual recent readings, and mark them.",
    ),
    "temperature": ExperimentSpec(
        subject="The temperature forecast",
        question="What does a wrong temperature forecast cost?",
        variant_labels={
            Variant.USUAL: "True temperature",
            Variant.GOOD_TEMPERATURE: f"Off by {GOOD_MAE_TEXT}",
            Variant.POOR_TEMPERATURE: f"Off by {POOR_MAE_TEXT}",
        },
        advice_if_matters="Use a good weather forecast for the building's own location.",
        advice_if_harms="Check that the weather is for this place, and on the right clock.",
    ),
}
