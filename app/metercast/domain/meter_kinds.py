"""What a meter can measure, and the part that it plays in its building."""

from enum import StrEnum

from metercast.domain.units import Unit


class Measures(StrEnum):
    ELECTRICITY = "electricity"
    GAS = "gas"
    HEAT = "heat"
    COOLING = "cooling"
    WATER = "water"
    HOT_WATER = "hot_water"


class Role(StrEnum):
    MAIN = "main"
    SUB_METER = "sub_meter"
    EXPORT = "export"
    GENERATION = "generation"


# The roles of meters that count use, and not output.
USES = (Role.MAIN, Role.SUB_METER)

# The first is the default.
UNITS = {
    Measures.ELECTRICITY: (Unit.KWH,),
    Measures.GAS: (Unit.KWH, Unit.M3),
    Measures.HEAT: (Unit.KWH,),
    Measures.COOLING: (Unit.KWH,),
    Measures.WATER: (Unit.M3,),
    Measures.HOT_WATER: (Unit.M3, Unit.KWH),
}
