"""Which answer about units is meant for which channel.

`unit` is one answer, and so cannot serve both electricity and gas. Among several fuels it is for
the first that can be measured in it, and each of the others needs a `series_unit`.
"""

from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple

from metercast.domain.errors import AmbiguousFileError, Choice, InvalidInputError, Question
from metercast.domain.units import Unit
from metercast.parsing.answers import UNIT_CHOICES, Answers
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    printable,
    quoted,
    quoted_list,
)
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import Measure, parse_measure, without_units

_ELECTRICITY = words.Words(
    "electr* elec elek* elettric* eletric* strom* stroom* el elforbr* sahko* prad* luz "
    "villamos* электр*"
)
_GAS = words.Words(
    "gas gaz gazu gass gasverbr* gaszahler* gasmeter* gasbezug gasmenge gasforbr* erdgas* aardgas* "
    "naturgas* biogas* plyn* plin* kaasu* maakaasu* foldgaz газ*"
)
_WATER = words.Words(
    "water waterverbr* watermeter* wasser wasserverbr* wasserzahler* kaltwasser* trinkwasser* eau "
    "agua acqua vatten* vand vandforbrug vann vesi woda wody voda vody вода"
)
# A "Water heater" is an electrical circuit, and "Chilled water" is measured as energy.
_PLANT = words.Words(
    "heat* hot warm chilled chiller cooler cooling condenser chaude caliente calda chauffe"
)
_APPLIANCE = words.Words("*pump* pompe bomba fan dryer furnace oven range softener")
_TARIFF_WORDS = words.TARIFF | words.Words("all tariffs")


class Fuel(Enum):
    """What a name says is measured, in the order in which the fuels are asked about."""

    ELECTRICITY = auto()
    UNNAMED = auto()
    GAS = auto()
    WATER = auto()

    @classmethod
    def of(cls, name: str) -> "Fuel":
        if _ELECTRICITY(name):
            return cls.ELECTRICITY
        if _APPLIANCE(name):
            return cls.UNNAMED
        if _GAS(name):
            return cls.GAS
        return cls.WATER if _WATER(name) and not _PLANT(name) else cls.UNNAMED

    def may_be_in(self, measure: Measure) -> bool:
        impossible = {Fuel.ELECTRICITY: Unit.M3, Fuel.WATER: Unit.KWH}
        return measure.unit is not impossible.get(self)


class AnsweredUnit(NamedTuple):
    measure: Measure
    is_remembered: bool = False

    @property
    def why(self) -> str:
        return AS_REMEMBERED if self.is_remembered else AS_ANSWERED


class UnitAnswers:
    """The answers, as they apply to the channels of one table that state no unit."""

    def __init__(self, unitless: list[DataChannel], context: ReadContext) -> None:
        self._context = context
        self._fuels = {channel: Fuel.of(channel.name) for channel in unitless}
        # Shared by the file's tables, as each fuel may have a sheet of its own.
        context.unitless_series.update(dict.fromkeys(channel.name for channel in unitless))
        self._file_fuels = {Fuel.of(name) for name in context.unitless_series}
        self._wanted_fuels = self._file_fuels & set(map(Fuel.of, context.wanted))
        self._is_mixed = mixes_fuels(context.unitless_series)

    def own(self, channel: DataChannel) -> AnsweredUnit | None:
        """The answer that names this channel."""
        return _named_unit(channel.name, self._context.answers.units_by_series)

    def for_unitless(self, channel: DataChannel) -> AnsweredUnit | None:
        if given := self._in_answers(channel, self._context.answers):
            return given
        remembered = self._in_answers(channel, self._context.remembered)
        return remembered and remembered._replace(is_remembered=True)

    def is_wanted(self, channel: DataChannel) -> bool:
        """A fuel that the caller has no use for is not worth a question."""
        return not (self._is_mixed and self._wanted_fuels) or (
            self._fuels[channel] in self._wanted_fuels
        )

    def is_asked_for(self, channel: DataChannel) -> bool:
        return any(is_same_series(name, channel.name) for name in self._context.wanted)

    def question(self, needed: list[DataChannel]) -> AmbiguousFileError:
        names = [channel.name for channel in needed]
        unknown = (
            f"The file does not say in which unit {quoted_list(names)} {_are(names)} measured."
        )
        answers = self._context.answers
        if not self._is_mixed:
            return ask("unit", f"{unknown} Which unit is it?")
        fuel = min((self._fuels[channel] for channel in needed), key=lambda fuel: fuel.value)
        names = [channel.name for channel in needed if self._fuels[channel] is fuel]
        text = (
            f"{unknown} It holds several fuels, so each series needs its own answer. "
            f"In which unit {_are(names)} {quoted_list(names)}?"
        )
        choices = [c for c in UNIT_CHOICES if fuel.may_be_in(_measure(c.value))]
        # `unit` is offered only if whatever is chosen will reach this fuel.
        if not answers.unit and fuel is self._candidates()[0]:
            return ask("unit", text, [choice.value for choice in choices])
        named = (Choice(f"{printable(names[0])}={c.value}", c.label) for c in choices)
        return AmbiguousFileError(Question("series_unit", text, tuple(named)))

    def _candidates(self) -> list[Fuel]:
        """The fuels that `unit` may be meant for: the wanted ones, or else all."""
        return sorted(self._wanted_fuels or self._file_fuels, key=lambda fuel: fuel.value)

    def _in_answers(self, channel: DataChannel, answers: Answers) -> AnsweredUnit | None:
        return (
            _named_unit(channel.name, answers.units_by_series)
            or self._shared(channel, answers.unit)
            or self._of_same_fuel(channel, answers.units_by_series)
        )

    def _shared(self, channel: DataChannel, unit: str | None) -> AnsweredUnit | None:
        if not unit:
            return None
        measure = _measure(unit)
        is_meant = not self._is_mixed or self._fuels[channel] in self._fuels_in(measure)
        return AnsweredUnit(measure) if is_meant else None

    def _fuels_in(self, measure: Measure) -> list[Fuel]:
        """The first fuel that can be in this unit. Series that name none go with the first."""
        candidates = self._candidates()
        possible = [fuel for fuel in candidates if fuel.may_be_in(measure)]
        if measure.unit is Unit.KWH:
            is_for_gas = possible == [Fuel.GAS]
            return possible if is_for_gas else [Fuel.ELECTRICITY, Fuel.UNNAMED]
        named: list[Fuel] = [fuel for fuel in possible if fuel is not Fuel.UNNAMED]
        return named[:1] if Fuel.ELECTRICITY in candidates else [Fuel.UNNAMED, *named[:1]]

    def _of_same_fuel(self, channel: DataChannel, units: Mapping[str, str]) -> AnsweredUnit | None:
        """Among several fuels, one gas meter's answer serves for the others."""
        if not self._is_mixed:
            return None
        alike = {unit for name, unit in units.items() if Fuel.of(name) is self._fuels[channel]}
        return AnsweredUnit(_measure(alike.pop())) if len(alike) == 1 else None


def mixes_fuels(names: Iterable[str]) -> bool:
    """Whether gas or water is among them, and something else too."""
    fuels = set(map(Fuel.of, names))
    return len(fuels) > 1 and bool(fuels & {Fuel.GAS, Fuel.WATER})


def check_series_names(names: list[str], answers: Answers) -> None:
    """A unit for a misspelt name must not pass unnoticed."""
    for given in answers.units_by_series:
        if not any(is_same_series(given, name) for name in names):
            raise InvalidInputError(
                f"A unit is given for {quoted(given)}, but the file's numbers are those of "
                f"{quoted_list(names)}. Give the unit for one of these."
            )


def is_same_series(given: str, channel_name: str) -> bool:
    """Whether a user's name is the channel's, or that of the sum of its tariff registers."""
    if given.strip().casefold() == printable(channel_name).casefold():
        return True
    if words.TARIFF(given) or not words.TARIFF(channel_name):
        return False
    one, other = (_TARIFF_WORDS.removed_from(without_units(n)) for n in (given, channel_name))
    return one == other


def _named_unit(name: str, units: Mapping[str, str]) -> AnsweredUnit | None:
    unit = units.get(name) or next((u for n, u in units.items() if is_same_series(n, name)), None)
    return AnsweredUnit(_measure(unit)) if unit else None


def _measure(unit: str) -> Measure:
    measure = parse_measure(unit)
    assert measure
    return measure


def _are(names: list[str]) -> str:
    return "is" if len(names) == 1 else "are"
