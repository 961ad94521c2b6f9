"""The sentences that tell a facility manager what an outlook rests on."""

from collections import Counter
from collections.abc import Sequence

from metercast.domain.wording import count
from metercast.forecasting.outlook.results import WeatherBasis

# With readings for fewer days, an outlook is called a rough guess.
MIN_RELIABLE_HISTORY_DAYS = 21
_WEATHER_WORDS = {
    WeatherBasis.FORECAST: "the weather forecast for {days}",
    WeatherBasis.TYPICAL: "typical weather for the time of year for {days}",
    WeatherBasis.NEAREST_SEASON: "the weather of the nearest season on record for {days}",
}


def on_weather(bases: Sequence[WeatherBasis]) -> list[str]:
    days_by_basis = Counter(bases)
    parts = [
        words.format(days=count(days_by_basis[basis], "day"))
        for basis, words in _WEATHER_WORDS.items()
        if days_by_basis[basis]
    ]
    if not parts:
        return [
            "The outlook uses no weather: that takes two weeks with both readings and weather. "
            "Adding weather helps where there is heating or cooling."
        ]
    notes = [f"The outlook uses {', and '.join(parts)}."]
    if days_by_basis[WeatherBasis.NEAREST_SEASON]:
        notes.append("Add a year or more of past weather, so that it knows each season's.")
    return notes


def on_history(days_read: int, days_with_last_year: int, days: int) -> list[str]:
    if days_read < MIN_RELIABLE_HISTORY_DAYS:
        return [
            f"With readings for only {count(days_read, 'day')}, this is a rough guess. "
            "Three weeks make a start, and a year is best."
        ]
    if not days_with_last_year:
        return [
            "There are no readings for this time of year, so the outlook cannot know of school "
            "breaks or seasonal plant. Mark closures in the calendar, and upload a year of "
            "readings if you have them."
        ]
    share = "" if days_with_last_year == days else f" for {days_with_last_year} of its {days} days"
    return [
        "The outlook starts from the latest weeks' level of use, and follows the pattern of the "
        f"same time in an earlier year{share}."
    ]
