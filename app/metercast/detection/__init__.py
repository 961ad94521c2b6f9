"""Readings, calendar and weather in; anomaly events and calendar corrections out.

Start at `detector`, which runs the stages in order.
"""

from metercast.detection.causes import Cause, find_cause
from metercast.detection.closures import Closure, suggest_closures
from metercast.detection.detector import LOOK_BACK, SHORTEST_HISTORY, detect
from metercast.detection.events import Event, EventKind, Pattern
from metercast.detection.generation import detect_in_output, is_shortfall
from metercast.detection.relabelling import Relabel, relabel_suggestions, suggest_week
from metercast.detection.sentences import describe, headline, with_cost

__all__ = [
    "LOOK_BACK",
    "SHORTEST_HISTORY",
    "Cause",
    "Closure",
    "Event",
    "EventKind",
    "Pattern",
    "Relabel",
    "describe",
    "detect",
    "detect_in_output",
    "find_cause",
    "headline",
    "is_shortfall",
    "relabel_suggestions",
    "suggest_closures",
    "suggest_week",
    "with_cost",
]
