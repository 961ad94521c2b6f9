"""What new meters for a file's series might be, going by their names and how they add up."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from metercast.domain.end_uses import EndUse
from metercast.domain.meter_kinds import Measures, Role
from metercast.domain.units import Unit
from metercast.domain.wording import label
from metercast.parsing import Export, MeterSeries
from metercast.parsing.columns.water_columns import COLD
from metercast.parsing.text.unit_table import without_units
from metercast.parsing.text.vocabulary import Words
from metercast.services.buildings.meters import NewMeter
from metercast.services.core.schemas import as_name

HOURS_COMPARED = 8 * 168
FEWEST_HOURS = 24
# Of the whole. Columns are rounded, and meters differ a little.
TOLERANCE = 0.02
LARGEST_TRIED = 3

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_WHOLE = Words("total main mains incomer whole gesamt* totale totaal")
# The first that matches counts.
_END_USES = (
    (r"(outdoor|outside|exterior|external|street|car park).*light", EndUse.OUTDOOR_LIGHTING),
    (r"\blight(s|ing)?\b", EndUse.INDOOR_LIGHTING),
    (r"heat.?pump", EndUse.HEAT_PUMPS),
    (r"\bsplit", EndUse.SPLIT_SYSTEMS),
    (r"cooling|chiller|air.?con", EndUse.COOLING),
    (r"heating|heater", EndUse.HEATING),
    (r"plug|socket|appliance|server|data.?cent", EndUse.APPLIANCES),
)


@dataclass(frozen=True)
class Guess:
    meter: NewMeter
    part_of: str | None = None
    reason: str | None = None


def guess_meters(export: Export) -> dict[str, Guess]:
    """By the name of the series."""
    names = _meter_names(export)
    guesses = {each.name: Guess(_by_name(export, each, names[each.name])) for each in export.series}
    for unit in Unit:
        alike = [each for each in export.series if each.unit is unit and len(each.hourly)]
        if len(alike) > 1:
            guesses |= _counted_twice(alike, {name: each.meter for name, each in guesses.items()})
    return guesses


def _meter_names(export: Export) -> dict[str, str]:
    """A meter knows its unit, so its name drops it, unless only the unit tells two apart."""

    def short(name: str) -> str:
        found = _BRACKETS.search(name)
        return name[: found.start()] if found and not without_units(found[1]) else name

    counts = Counter(short(each.name) for each in export.series)
    return {
        each.name: as_name(short(each.name) if counts[short(each.name)] == 1 else each.name)
        for each in export.series
    }


def _by_name(export: Export, series: MeterSeries, name: str) -> NewMeter:
    measures = _measures(series)
    if _is_of_hot_water_tap(export):
        measures = Measures.HOT_WATER
        if len(export.series) == 2:
            name = "Hot water volume" if series.unit is Unit.M3 else "Hot water heat"
    outflow = Role.EXPORT if series.is_export else Role.MAIN
    return NewMeter(
        name=label(measures) if len(export.series) == 1 else name or "Meter",
        measures=measures,
        unit=series.unit,
        role=Role.GENERATION if series.is_generation else outflow,
    )


def _measures(series: MeterSeries) -> Measures:
    words = series.name.casefold()
    if "hot water" in words:
        return Measures.HOT_WATER
    if "gas" in words or "gaz" in words:
        return Measures.GAS
    if series.unit is Unit.M3:
        return Measures.WATER
    if "heat" in words and "pump" not in words:
        return Measures.HEAT
    return Measures.COOLING if "cooling" in words and "elec" not in words else Measures.ELECTRICITY


def _is_of_hot_water_tap(export: Export) -> bool:
    """Its heat was derived against the cold water, and not against a heating circuit's return."""
    derived = [each.text for each in export.understood if each.text.startswith("Derived")]
    return 2 * len(derived) == len(export.series) and all(map(COLD, derived))


def _counted_twice(series: list[MeterSeries], meters: dict[str, NewMeter]) -> dict[str, Guess]:
    """The series that would count twice as main meters: a total's parts, and its net figure."""
    hours = pd.DataFrame({each.name: each.hourly for each in series}).dropna().tail(HOURS_COMPARED)
    if len(hours) < max(FEWEST_HOURS, 2 * len(series)):
        return {}
    uses = hours[[each.name for each in series if not each.is_export]]
    uses = uses.loc[:, (uses >= 0).all() & (uses > 0).any()]
    whole, parts = _exact_sum(uses) or _named_total(uses, meters) or ("", [])
    if not parts:
        return {}
    within = f"This is a part of “{meters[whole].name}”, so it is not added to the total again."
    changes = {"role": Role.SUB_METER, "measures": meters[whole].measures}
    guesses = {
        name: Guess(
            meters[name].model_copy(update=changes | {"end_use": _end_use(name)}), whole, within
        )
        for name in parts
    }
    generated = hours[[each.name for each in series if each.is_generation]].abs().sum(axis=1)
    net = f"This is “{meters[whole].name}” less what is generated, so it is kept out of the total."
    for name in hours.columns.difference([whole, *parts]):
        if generated.any() and _is_close(hours[name] + generated, hours[whole]):
            guesses[name] = Guess(meters[name].model_copy(update=changes), reason=net)
    return guesses


def _exact_sum(uses: pd.DataFrame) -> tuple[str, list[str]] | None:
    for whole in uses.sum().nlargest(LARGEST_TRIED).index:
        others = uses.drop(columns=whole)
        weights = np.linalg.lstsq(others.to_numpy(), uses[whole].to_numpy(), rcond=None)[0]
        parts = list(others.columns[weights.round() == 1])
        if len(parts) > 1 and _is_close(others[parts].sum(axis=1), uses[whole]):
            return whole, parts
    return None


def _named_total(uses: pd.DataFrame, meters: dict[str, NewMeter]) -> tuple[str, list[str]] | None:
    """One series is called the total, and the others of its fuel fit within it."""
    named = [name for name in uses.columns if _WHOLE(name)]
    if len(named) != 1:
        return None
    whole = named[0]
    parts = [n for n in uses.columns.drop(whole) if meters[n].measures is meters[whole].measures]
    fits = uses[parts].sum(axis=1) <= (1 + TOLERANCE) * uses[whole]
    return (whole, parts) if fits.mean() > 1 - TOLERANCE else None


def _is_close(hourly: pd.Series, whole: pd.Series) -> bool:
    return bool((hourly - whole).abs().mean() < TOLERANCE * whole.mean())


def _end_use(name: str) -> EndUse | None:
    words = name.casefold().replace("_", " ")
    return next((use for pattern, use in _END_USES if re.search(pattern, words)), None)
