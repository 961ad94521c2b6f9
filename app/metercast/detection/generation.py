"""Meters that count what a building generates or exports, where more is good news."""

from dataclasses import replace
from datetime import datetime

from metercast.detection.detector import detect
from metercast.detection.events import Event, EventKind
from metercast.domain.hours import DAY
from metercast.forecasting import Inputs

# Clouds take much of a day's output, so a shortfall must be deep and outlast them.
MIN_SHORTFALL_SHARE = 0.5
MIN_SHORTFALL_DURATION = 2 * DAY


def detect_in_output(inputs: Inputs, *, start: datetime) -> tuple[list[Event], Inputs]:
    """Like `detect`, for a generation or export meter: only meter faults and low output.

    Output may be logged with either sign. Returns the events and the inputs that they refer to,
    in which it is positive.
    """
    if inputs.readings.sum() < 0:
        inputs = replace(inputs, readings=-inputs.readings)
    ignored = (EventKind.EXCESS, EventKind.CALENDAR)
    return [event for event in detect(inputs, start=start) if event.kind not in ignored], inputs


def is_shortfall(event: Event) -> bool:
    """Whether an event of `detect_in_output` lost half the expected output for two days or more."""
    if event.kind is not EventKind.LOW or event.end - event.start < MIN_SHORTFALL_DURATION:
        return False
    return bool(-event.excess >= MIN_SHORTFALL_SHARE * event.expected_during.sum())
