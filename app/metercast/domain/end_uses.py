"""The end uses by which sub-meters are grouped."""

from enum import StrEnum


class EndUse(StrEnum):
    """What a sub-meter's energy is used for."""

    SPLIT_SYSTEMS = "split_systems"
    HEAT_PUMPS = "heat_pumps"
    COOLING = "cooling"
    HEATING = "heating"
    OUTDOOR_LIGHTING = "outdoor_lighting"
    INDOOR_LIGHTING = "indoor_lighting"
    APPLIANCES = "appliances"
    OTHER = "other"
