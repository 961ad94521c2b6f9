"""The sentences that tell a facility manager what a forecast had to do without."""

from datetime import date, timedelta
from typing import NamedTuple

from metercast.domain.wording import count, day, duration
from metercast.forecasting.results import FallbackKind
from metercast.numerics.types import Bools

STALE_AFTER = timedelta(hours=36)
FAULT_NOTE_WINDOW_HOURS = 14 * 24


PROFILE_METHOD = "Profile of recent days"
_FALLBACK_METHODS = {
    FallbackKind.AVERAGE: "Average of the readings so far",
    FallbackKind.RECENT_PROFILE: PROFILE_METHOD,
    FallbackKind.SEASONAL_PROFILE: "Profile of the same season",
}


class Fallback(NamedTuple):
    """A simpler method that stands in for a model, and the note that says why."""

    kind: FallbackKind
    note: str

    @property
    def method(self) -> str:
        return _FALLBACK_METHODS[self.kind]


FIRST_DAY_FALLBACK = Fallback(
    FallbackKind.AVERAGE,
    "There is less than a day of readings, so this is only their average. "
    "Upload three weeks or more for a real forecast.",
)


def on_readings(age: timedelta, masked: Bools) -> list[str]:
    """On stale and faulty readings. `masked`, shape (n_hours,), ends at the latest reading."""
    notes = []
    if age > STALE_AFTER:
        notes.append(
            f"The latest usable reading is {duration(age)} older than this forecast, so the "
            "range is wider. Upload newer readings to narrow it."
        )
    if hours_masked := int(masked[-FAULT_NOTE_WINDOW_HOURS:].sum()):
        notes.append(
            f"In the last two weeks of readings, {count(hours_masked, 'hour')} looked like a "
            "meter fault (stuck, zero or a spike), so the forecast does without them."
        )
    return notes


def on_leading_zeros(first_use: date) -> str:
    return (
        f"The readings before {day(first_use)} are zeros, as from before the meter was in use. "
        "They stay stored, but are left out of training."
    )


def on_strays(n_readings: int, resumed: date) -> str:
    return (
        f"Training leaves out {count(n_readings, 'stray reading')} from long before the rest, "
        f"which begin on {day(resumed)}. If a date is wrong, undo the import that brought it."
    )


def on_age(age: timedelta) -> list[str]:
    """On stale readings, for the explanation of a day by its similar days."""
    if age <= STALE_AFTER:
        return []
    return [
        f"The latest usable reading is {duration(age)} older than this day, so newer days could "
        "not be compared. Upload newer readings."
    ]


def on_new_level(since: date, factor: float) -> str:
    return (
        f"Use has been about {abs(factor - 1):.0%} {'higher' if factor > 1 else 'lower'} than "
        f"before since {since.day} {since:%B %Y}, and the forecast follows this new level."
    )


def on_weather(model_uses_weather: bool, hours_known: int, hours: int) -> list[str]:
    if not hours_known:
        return [
            "There is no weather for these hours, so the forecast assumes that it stays as it "
            "was. Adding weather helps where there is heating or cooling."
        ]
    if not model_uses_weather:
        return [
            "The weather is not used yet: that takes a few weeks with both readings and weather."
        ]
    if hours_known < hours:
        return [
            f"The weather covers only {hours_known} of these {hours} hours. For the rest, the "
            "forecast assumes the weather of recent days."
        ]
    return []
