"""What a user can settle or correct about a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from metercast.domain.errors import Choice, InvalidInputError, Question


def _option(key: str, label: str, choices: dict[str, str]) -> Question:
    return Question(key, label, tuple(Choice(*choice) for choice in choices.items()))


# One question for each field of `Answers` but `series_unit`, with the values that it accepts.
OPTIONS: tuple[Question, ...] = (
    _option(
        "unit",
        "Unit",
        {
            "kWh": "kilowatt-hours",
            "Wh": "watt-hours",
            "MWh": "megawatt-hours",
            "kW": "average power in kilowatts",
            "W": "average power in watts",
            "MW": "average power in megawatts",
            "m3": "cubic metres",
            "L": "litres",
            "ft3": "cubic feet",
            "CCF": "hundreds of cubic feet",
            "MCF": "thousands of cubic feet",
            "gal": "US gallons",
            "kgal": "thousands of US gallons",
            "impgal": "imperial gallons",
            "m3/h": "flow in cubic metres an hour",
            "L/h": "flow in litres an hour",
            "L/min": "flow in litres a minute",
            "L/s": "flow in litres a second",
            "gpm": "flow in US gallons a minute",
            "therm": "therms",
            "MJ": "megajoules",
            "GJ": "gigajoules",
            "kBtu": "thousands of Btu",
            "MMBtu": "millions of Btu",
            "Gcal": "gigacalories",
            "ton-h": "ton-hours of cooling",
            "dL": "decilitres",
            "hL": "hectolitres",
        },
    ),
    _option(
        "date_order",
        "Date order",
        {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
    ),
    _option(
        "duplicates",
        "Times that appear twice",
        {"last": "keep the later row", "first": "keep the earlier row", "sum": "add them up"},
    ),
    _option(
        "stamps",
        "Times mark",
        {"start": "the start of each interval", "end": "the end of each interval"},
    ),
    _option(
        "clock",
        "Clock",
        {
            "local": "the building's local time",
            "utc": "UTC",
            "standard": "the building's standard time all year",
            "market": "Australian market time, UTC+10",
        },
    ),
    _option(
        "values",
        "Values",
        {"interval": "use in each interval", "total": "a running total, as on the meter's dial"},
    ),
    _option("decimal", "Decimal mark", {"point": "point: 1,234.5", "comma": "comma: 1.234,5"}),
    _option(
        "temperature_unit",
        "Temperature unit",
        {"C": "degrees Celsius", "F": "degrees Fahrenheit", "K": "kelvin"},
    ),
    _option(
        "temperatures",
        "Two temperatures beside a flow",
        {
            "supply-first": "the first is the supply, and the second the cold water",
            "cold-first": "the first is the cold water, and the second the supply",
            "ignore": "derive no heat from them",
        },
    ),
)
UNIT_CHOICES = OPTIONS[0].choices


@dataclass(frozen=True)
class Answers:
    """A user's answers about a file, which override what the reader would infer.

    Each field holds one of the choices that `OPTIONS` lists under its name, in any letter case.
    None or "" leaves the matter to the reader. Any other value raises `InvalidInputError`.
    When a reader raises `AmbiguousFileError`, its `question.key` names the field to set.

    `series_unit` alone holds several answers, each as `"NAME=UNIT"`: the unit of one series, where
    `unit` cannot serve for all, as in `series_unit=["Gas=m3"]`.
    """

    unit: str | None = None
    date_order: str | None = None
    duplicates: str | None = None
    stamps: str | None = None
    clock: str | None = None
    values: str | None = None
    decimal: str | None = None
    temperature_unit: str | None = None
    temperatures: str | None = None
    series_unit: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for option in OPTIONS:
            choice = _parse_choice(option, getattr(self, option.key))
            object.__setattr__(self, option.key, choice)
        given = [self.series_unit] if isinstance(self.series_unit, str) else self.series_unit or ()
        units = dict(_parse_series_unit(text) for text in given if text.strip())
        spelt = tuple(f"{name}={unit}" for name, unit in units.items())
        object.__setattr__(self, "series_unit", spelt or None)

    @cached_property
    def units_by_series(self) -> dict[str, str]:
        """`series_unit` as a unit for each name."""
        return dict(map(_parse_series_unit, self.series_unit or ()))


def _parse_series_unit(text: str) -> tuple[str, str]:
    name, _, spelling = text.rpartition("=")
    unit = _parse_choice(OPTIONS[0], spelling) if name.strip() else None
    if unit is None:
        raise InvalidInputError(
            f"{text[:40]!r} does not give a series its unit. Write it as in 'Gas=m3'."
        )
    return name.strip(), unit


def _parse_choice(option: Question, given: object) -> str | None:
    if given is None or not str(given).strip():
        return None
    spelling = str(given).strip().lower().replace("³", "3")
    for choice in option.choices:
        if spelling == choice.value.lower():
            return choice.value
    allowed = ", ".join(choice.value for choice in option.choices)
    raise InvalidInputError(
        f"{str(given)[:40]!r} is not a choice for {option.key.replace('_', ' ')}. "
        f"Use one of {allowed}."
    )


NO_ANSWERS = Answers()
