"""Which side of the equator a building is on."""

from functools import cache
from importlib.resources import files

from metercast.domain.site import Site


def is_southern(site: Site) -> bool:
    """By the latitude, or without one by the main city of the time zone."""
    if site.latitude is not None:
        return site.latitude < 0
    return site.timezone in _southern_zones()


@cache
def _southern_zones() -> frozenset[str]:
    # A row of zone.tab is a country, signed coordinates with the latitude first, and a zone.
    coordinates = {row[2]: row[1] for row in _tzdata_rows("zone.tab") if len(row) > 2}
    southern = {zone for zone, position in coordinates.items() if position.startswith("-")}
    # A link in tzdata.zi is "L", a zone, and its alias.
    links = [row[1:] for row in _tzdata_rows("tzdata.zi") if row[0] == "L"]
    aliases = {alias for zone, alias in links if zone in southern and alias not in coordinates}
    return frozenset(southern | aliases)


def _tzdata_rows(name: str) -> list[list[str]]:
    lines = files("tzdata").joinpath("zoneinfo", name).read_text("utf-8").splitlines()
    return [line.split() for line in lines if line and not line.startswith("#")]
