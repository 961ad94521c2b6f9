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
from metercast.parsing.text.unit_table import without_units
from metercast.parsing.text.vocabulary import Words
from metercast.services.buildings.meters import NewMeter
from metercast.services.core.schemas import as_name

# Whether series add up is tested on the latest hours that they all have.
MAX_HOURS_COMPARED = 8 * 168
MIN_HOURS_COMPARED = 24
# The least-squares fit has a weight for each series, and with too few hours any would fit.
MIN_HOURS_PER_SERIES = 2
# How far parts may miss their total, as a share of it: columns are rounded, and meters differ.
SUM_TOLERANCE = 0.02
# The share of hours in which the parts may exceed a series that is called the total.
MAX_SHARE_ABOVE_TOTAL = 0.02
# Only this many of the largest series are tried as the total.
MAX_TOTAL_CANDIDATES = 3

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
class InferredMeter:
    meter: NewMeter
    part_of: str | None = None
    reason: str | None = None


def infer_meters(export: Export) -> dict[str, InferredMeter]:
    """By the name of the series."""
    names = _meter_names(export)
    inferred = {
        each.name: InferredMeter(_meter_from_name(export, each, names[each.name]))
        for each in export.series
    }
    for unit in Unit:
        alike = [each for each in export.series if each.unit is unit and len(each.hourly)]
        if len(alike) > 1:
            inferred |= _infer_sub_meters(
                alike, {name: each.meter for name, each in inferred.items()}
            )
    return inferred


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


def _meter_from_name(export: Export, series: MeterSeries, name: str) -> NewMeter:
    measures = _measures(series)
    if _is_of_hot_water_tap(export):
        measures = Measures.HOT_WATER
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
    """Whether the file holds just one flow of tap water, and the heat derived from it."""
    return len(export.series) == 2 and any(each.is_tap_water_heat for each in export.series)


def _infer_sub_meters(
    series: list[MeterSeries], meters: dict[str, NewMeter]
) -> dict[str, InferredMeter]:
    """The series that would count twice as main meters: a total's parts, and its net figure."""
    hours = (
        pd.DataFrame({each.name: each.hourly for each in series}).dropna().tail(MAX_HOURS_COMPARED)
    )
    if len(hours) < max(MIN_HOURS_COMPARED, MIN_HOURS_PER_SERIES * len(series)):
        return {}
    uses = hours[[each.name for each in series if not each.is_export]]
    uses = uses.loc[:, (uses >= 0).all() & (uses > 0).any()]
    whole, parts = _total_by_least_squares(uses) or _total_by_name(uses, meters) or ("", [])
    if not parts:
        return {}
    within = f"This is a part of “{meters[whole].name}”, so it is not added to the total again."
    changes = {"role": Role.SUB_METER, "measures": meters[whole].measures}
    inferred = {
        name: InferredMeter(
            meters[name].model_copy(update=changes | {"end_use": _end_use(name)}), whole, within
        )
        for name in parts
    }
    generated = hours[[each.name for each in series if each.is_generation]].abs().sum(axis=1)
    net = f"This is “{meters[whole].name}” less what is generated, so it is kept out of the total."
    for name in hours.columns.difference([whole, *parts]):
        if generated.any() and _is_close(hours[name] + generated, hours[whole]):
            inferred[name] = InferredMeter(meters[name].model_copy(update=changes), reason=net)
    return inferred


def _total_by_least_squares(uses: pd.DataFrame) -> tuple[str, list[str]] | None:
    """A total and its parts: the series whose weights round to 1 when it is regressed on them."""
    for whole in uses.sum().nlargest(MAX_TOTAL_CANDIDATES).index:
        others = uses.drop(columns=whole)
        weights = np.linalg.lstsq(others.to_numpy(), uses[whole].to_numpy(), rcond=None)[0]
        parts = list(others.columns[weights.round() == 1])
        if len(parts) > 1 and _is_close(others[parts].sum(axis=1), uses[whole]):
            return whole, parts
    return None


def _total_by_name(uses: pd.DataFrame, meters: dict[str, NewMeter]) -> tuple[str, list[str]] | None:
    """One series is called the total, and the others of its fuel fit within it."""
    named = [name for name in uses.columns if _WHOLE(name)]
    if len(named) != 1:
        return None
    whole = named[0]
    parts = [n for n in uses.columns.drop(whole) if meters[n].measures is meters[whole].measures]
    fits = uses[parts].sum(axis=1) <= (1 + SUM_TOLERANCE) * uses[whole]
    return (whole, parts) if fits.mean() > 1 - MAX_SHARE_ABOVE_TOTAL else None


def _is_close(hourly: pd.Series, whole: pd.Series) -> bool:
    return bool((hourly - whole).abs().mean() < SUM_TOLERANCE * whole.mean())


def _end_use(name: str) -> EndUse | None:
    words = name.casefold().replace("_", " ")
    return next((use for pattern, use in _END_USES if re.search(pattern, words)), None)
