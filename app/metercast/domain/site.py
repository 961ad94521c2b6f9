"""Where a building stands, and when it works."""

from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from zoneinfo import available_timezones

import holidays
from holidays.registry import COUNTRIES

from metercast.domain.calendar import WorkingCalendar, usual_week
from metercast.domain.errors import InvalidInputError


@dataclass(frozen=True)
class Site:
    """A building's time zone and working calendar and, for the sun, its position in degrees."""

    timezone: str
    calendar: WorkingCalendar = field(default_factory=WorkingCalendar)
    latitude: float | None = None
    longitude: float | None = None

    @property
    def country(self) -> str | None:
        return self.calendar.country


def make_site(timezone: str, country: str | None = None, subdivision: str | None = None) -> Site:
    """A site on its country's usual calendar, from names that a user typed.

    Raises InvalidInputError for an unknown time zone, country or region.
    """
    country, subdivision = checked_region(country, subdivision)
    calendar = WorkingCalendar(usual_week(country), country, subdivision)
    return Site(checked_timezone(timezone), calendar)


@cache
def timezones() -> dict[str, str]:
    """The IANA zone names, by their lower case."""
    names = available_timezones() - {"localtime", "Factory"}
    return {name.lower(): name for name in sorted(names)}


@cache
def countries() -> dict[str, str]:
    """The names of the countries whose holidays are known, by ISO code."""
    return {codes[1]: name.replace("_", " ").title() for name, codes in COUNTRIES.items()}


@cache
def timezone_countries() -> dict[str, str]:
    """The country that each zone lies in."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}


def subdivisions(country: str) -> dict[str, str]:
    """The names of a country's regions, by code."""
    known = holidays.country_holidays(country)
    names = {code: name for name, code in reversed(known.subdivisions_aliases.items())}
    return {code: names.get(code, code) for code in known.subdivisions}


def checked_timezone(name: str) -> str:
    """The zone's IANA name, however it was capitalised. Raises InvalidInputError if unknown."""
    wanted = name.strip().lower()
    if wanted in timezones():
        return timezones()[wanted]
    city = f"/{wanted.replace(' ', '_')}"
    near = [zone for zone in timezones() if zone.endswith(city)]
    near += get_close_matches(wanted[:64], timezones(), n=1)
    example = timezones()[near[0]] if near else "Europe/Madrid"
    raise InvalidInputError(f"Unknown time zone {name!r}. Use a name such as {example}.")


def checked_region(country: str | None, subdivision: str | None) -> tuple[str | None, str | None]:
    """The codes of a country and of its region, which may be given by name."""
    country, subdivision = (country or "").strip(), (subdivision or "").strip()
    if not country:
        if subdivision:
            raise InvalidInputError(f"The region {subdivision!r} needs a country. Give one too.")
        return None, None
    code = "GB" if country.upper() == "UK" else country.upper()
    if code not in countries():
        raise InvalidInputError(
            f"Unknown country {country!r}. Use a two-letter code such as ES, GB or US, "
            "or leave it out and add the holidays to the calendar yourself."
        )
    if not subdivision:
        return code, None
    regions = subdivisions(code)
    for region, name in regions.items():
        if subdivision.lower() in (region.lower(), name.lower(), f"{code}-{region}".lower()):
            return code, region
    remedy = f"Use one of {', '.join(regions)}, or leave it out." if regions else "Leave it out."
    raise InvalidInputError(f"Unknown region {subdivision!r} in {countries()[code]}. {remedy}")
