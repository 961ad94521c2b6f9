"""What an OBIS code such as 1-1:1.29.0 measures: medium-channel:quantity.processing.tariff."""

import re
from typing import NamedTuple

_CODE = re.compile(r"(?:(\d{1,2})-\d{1,3}:)?(\d{1,3})\.(\d{1,3})(?:\.\d{1,3})?")
_ELECTRICITY, _GAS = 1, 7

# Electricity's quantities of active energy: drawn, fed in, and the two together.
_ACTIVE_QUANTITIES = {1, 2, 15, 16}
_FED_IN = 2
# By processing: mean power, a register, its advance, and a load profile.
_ELECTRICITY_UNITS = {4: "kW", 5: "kW", 8: "kWh", 9: "kWh", 29: "kWh"}
_REGISTER = 8
_EXTREMES = {3, 6, 16, 26}

# Gas profiles have this quantity, and give the true one in the place of the processing.
_GAS_PROFILE = 99
_GAS_ENERGY = range(31, 37)
# From here on come temperature, pressure, calorific value and the like.
_FIRST_GAS_PROPERTY = 41


class ObisMeaning(NamedTuple):
    is_use: bool = True
    # Empty if the code does not settle it.
    unit: str = ""
    is_export: bool = False
    is_register: bool = False


def obis_meaning(text: str) -> ObisMeaning:
    """By the first code in a text. Without one, nothing is known."""
    code = _CODE.search(text)
    if not code:
        return ObisMeaning()
    medium, quantity, processing = int(code[1] or _ELECTRICITY), int(code[2]), int(code[3])
    if medium == _ELECTRICITY:
        return ObisMeaning(
            is_use=quantity in _ACTIVE_QUANTITIES and processing not in _EXTREMES,
            unit=_ELECTRICITY_UNITS.get(processing, ""),
            is_export=quantity == _FED_IN,
            is_register=processing == _REGISTER,
        )
    if medium == _GAS:
        measured = processing if quantity == _GAS_PROFILE else quantity
        return ObisMeaning(
            is_use=measured < _FIRST_GAS_PROPERTY,
            unit="kWh" if measured in _GAS_ENERGY else "m3",
            is_register=quantity != _GAS_PROFILE and processing in (0, 1, 2),
        )
    return ObisMeaning(is_register=processing == 0)
