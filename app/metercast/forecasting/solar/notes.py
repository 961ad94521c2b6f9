"""What a solar forecast is called, and what it says that it had to do without."""

FROM_ARRAY = "The array's size and orientation"
WITH_SUNSHINE = "Sun's position and sunshine"
CLEAR_SKY = "Sun's position and recent clearness"
RECENT_SUNSHINE = "Recent days and sunshine"
RECENT_DAYS = "Recent days of generation"

NO_READINGS = (
    "This comes from the array's size and orientation, not from its readings, so it knows "
    "nothing of shade, dirt or snow. Upload a week of readings or more to improve it."
)
NO_LOCATION = (
    "The building had no location when this model was trained, so the forecast follows recent "
    "days, not the sun's position. Set the location and train it again."
)
TOO_FEW_DAYS = (
    "The solar model needs a week of readings to learn from, so this repeats the pattern of the "
    "latest days."
)
TOO_OLD = (
    "The readings are too old to show what the panels give in this season, so this only repeats "
    "their last weeks. Set the building's location, or upload newer readings."
)
SUNSHINE_NOT_LEARNT = (
    "The sunshine in the weather forecast is not used yet: that takes a week with both readings "
    "and sunshine (irradiance)."
)


def on_sunshine(hours_known: int, hours: int, assumed: str) -> list[str]:
    """The hours are those of daylight."""
    if hours_known == hours:
        return []
    if not hours_known:
        return [
            f"The weather has no sunshine (irradiance) for these hours, so the forecast assumes "
            f"{assumed}, and its range is wide. Open-Meteo provides sunshine; MET Norway does not."
        ]
    return [
        f"The weather has sunshine (irradiance) for only {hours_known} of these {hours} hours of "
        f"daylight. For the rest, the forecast assumes {assumed}."
    ]
