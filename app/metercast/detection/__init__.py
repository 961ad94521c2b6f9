"""Readings, calendar and weather in; anomaly events and calendar corrections out."""

from metercast.detection.closures import Closure, suggest_closures
from metercast.detection.detector import LOOK_BACK, SHORTEST_HISTORY, detect
from metercast.detection.events import Event, EventKind, Pattern
from metercast.detection.relabelling import Relabel, relabel_suggestions, suggest_week
from metercast.detection.sentences import describe

__all__ = [
    "LOOK_BACK",
    "SHORTEST_HISTORY",
    "Closure",
    "Event",
    "EventKind",
    "Pattern",
    "Relabel",
    "describe",
    "detect",
    "relabel_suggestions",
    "suggest_closures",
    "suggest_week",
]
