"""What a solar forecast is called, and what it says that it had to do without."""

from metercast.numerics.types import Bools

ARRAY_METHOD = "The array's size and orientation"
SUNSHINE_METHOD = "Sun's position and sunshine"
CLEAR_SKY_METHOD = "Sun's position and recent clearness"
RECENT_SUNSHINE_METHOD = "Recent days and sunshine"
RECENT_DAYS_METHOD = "Recent days of generation"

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

# What a forecast assumes where the weather has no sunshine.
PARTLY_CLOUDY_SKY = "a partly cloudy sky"
RECENT_SKY = "a sky as clear as on recent days"


def on_sunshine(has_irradiance: Bools, dark: Bools, assumed: str) -> list[str]:
    """On the hours of daylight that lack irradiance. Both arrays have shape (n_hours,)."""
    hours_known, hours = int(has_irradiance[~dark].sum()), int((~dark).sum())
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
