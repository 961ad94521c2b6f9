"""The units in which readings are stored."""

from enum import StrEnum


class Unit(StrEnum):
    KWH = "kWh"
    M3 = "m3"

    @property
    def symbol(self) -> str:
        return "m³" if self is Unit.M3 else self.value
