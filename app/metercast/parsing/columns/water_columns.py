"""Recognise a table of water flow with a supply and a cold temperature."""

import re
from dataclasses import dataclass, replace

from metercast.domain.units import Unit
from metercast.parsing.columns.classify import Roles, nearest
from metercast.parsing.columns.temperatures import scale_named
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import holds_numbers, read_numbers
from metercast.parsing.text.unit_table import Measure, measure_named, measure_within

FLOW = words.Words(
    "*flow flowrate *durchfluss* *volumenstrom* debit* caudal* portata debiet *flode* "
    "*gjennomstromning przeplyw* *virtaama prutok vazao расход"
)
HOT = words.Words(
    "supply* hot* dhw hw warm* heiss* vorlauf* vl ww tww depart* chaud* ecs impulsion ida caliente "
    "acs mandata calda quente aqs aanvoer* framled* tillopp* fremlob* tur* varm* vv zasilani* "
    "ciepl* cwu meno* lammin* kuuma* tepl* privod* outlet tsupply thot tdepart подач* горяч*"
)
COLD = words.Words(
    "cold* cw mains kalt* twk froid* ef efs fria frio afs fredda koud* kall* kold* kv zimn* kylma* "
    "studen* inlet tcold холодн*"
)
RETURN = words.Words(
    "return* rucklauf* ruecklauf* rl retour* retorno ritorno retur* powrot* paluu* zpatec* treturn "
    "обрат*"
)
_TEMPERATURE = words.Words("*temp temp* *temperat* *lampotila teplota температура")
_BARE_T = words.Words("t t1 t2 t3 tsupply thot tdepart tcold treturn")
_NOT_WATER = words.Words(
    "outdoor* outside ambient air oat room indoor inside aussen* raum* innen* luft* "
    "exterieur* ambian* exterior ambiente estern* buiten* ute* ulko* zewn* dew* *gas* gaz "
    "set setpoint* soll* consigne consigna delta* diff* dt δt *spreizung rise min max"
)
_ENERGY = words.Words("*energ* heat *warme* *waerme* chaleur calor calore") | words.POWER
_ALSO_SUPPLY = words.Words("flow")


@dataclass(frozen=True)
class WaterColumns:
    """`supply` and `cold` are among the `temperatures`, or None if the headers do not tell."""

    temperatures: list[int]
    supply: int | None
    cold: int | None

    def taken_from(self, roles: Roles) -> Roles:
        numbers, labels = (
            [at for at in positions if at not in self.temperatures]
            for positions in (roles.numbers, roles.labels)
        )
        return replace(roles, numbers=numbers, labels=labels)


def find_water_columns(table: Table, roles: Roles) -> WaterColumns | None:
    """None also for a heat meter's file, whose own energy is better than any derived from it."""
    # Few distinct numbers under "Supply" pass for the names of meters.
    numeric = roles.numbers + [at for at in roles.labels if holds_numbers(table.columns[at].sample)]
    if len(numeric) < 3:
        return None
    degrees = [at for at in sorted(numeric) if _is_temperature(table, at)]
    temperatures = [at for at in degrees if not _NOT_WATER(table.headers[at])]
    if len(temperatures) < 2:
        return None
    others = [
        (table.headers[at], _stated_measure(table, at, roles))
        for at in roles.numbers
        if at not in degrees
    ]
    if any(_is_energy(*other) for other in others) or not any(_is_water(*o) for o in others):
        return None

    def named(name: words.Words, among: list[int]) -> list[int]:
        return [at for at in among if name(table.headers[at])]

    cold, back = named(COLD, temperatures), named(RETURN, temperatures)
    rest = [at for at in temperatures if at not in cold + back]
    supply, cold = named(HOT, rest) or named(_ALSO_SUPPLY, rest), cold or back
    if len(supply) == len(cold) == 1:
        return WaterColumns(temperatures, supply[0], cold[0])
    return WaterColumns(temperatures, None, None)


def _is_temperature(table: Table, at: int) -> bool:
    header = table.headers[at]
    measure = measure_within(header)
    if measure and measure.unit:
        return False
    if _TEMPERATURE(header) or re.search("[°º℃℉]", header + table.columns[at].sample.cell(0)):
        return True
    is_named = (HOT | COLD | RETURN)(header)
    if scale_named([header]):
        return is_named or _BARE_T(header) or _ALSO_SUPPLY(header)
    return not measure and (HOT | COLD | RETURN | _BARE_T).make_up(header)


def _stated_measure(table: Table, at: int, roles: Roles) -> Measure | None:
    spellings = read_numbers(table.columns[at].sample).suffixes
    if (unit_at := nearest(roles.units, at)) is not None:
        spellings += table.columns[unit_at].labels()
    in_cells = next(filter(None, map(measure_named, spellings)), None)
    return measure_within(table.headers[at]) or in_cells


def _is_energy(header: str, measure: Measure | None) -> bool:
    if measure and measure.unit:
        return measure.unit is Unit.KWH
    return _ENERGY(header) and not FLOW(header)


def _is_water(header: str, measure: Measure | None) -> bool:
    if words.Words("*gas* gaz air luft* steam dampf*")(header):
        return False
    if measure and measure.unit:
        return True
    return (FLOW | words.Words("volum*"))(header)
