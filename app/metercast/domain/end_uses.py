"""What a sub-meter's energy is used for."""

from enum import StrEnum


class EndUse(StrEnum):
    SPLIT_SYSTEMS = "split_systems"
    HEAT_PUMPS = "heat_pumps"
    COOLING = "cooling"
    HEATING = "heating"
    OUTDOOR_LIGHTING = "outdoor_lighting"
    INDOOR_LIGHTING = "indoor_lighting"
    APPLIANCES = "appliances"
    OTHER = "other"
