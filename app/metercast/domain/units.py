"""The units in which readings are stored."""

from enum import StrEnum


class Unit(StrEnum):
    """Energy is stored in kWh, and volume in m³."""

    KWH = "kWh"
    M3 = "m3"

    @property
    def symbol(self) -> str:
        return "m³" if self is Unit.M3 else self.value
