"""Recognise a table of water flow with a supply and a cold temperature."""

import re
from dataclasses import dataclass, replace

from metercast.domain.units import Unit
from metercast.parsing.columns.classify import ColumnRoles, describing_column
from metercast.parsing.columns.temperatures import find_scale
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import holds_numbers, read_numbers
from metercast.parsing.text.unit_table import Measure, find_measure, parse_measure

FLOW_WORDS = words.Words(
    "*flow flowrate *durchfluss* *volumenstrom* debit* caudal* portata debiet *flode* "
    "*gjennomstromning przeplyw* *virtaama prutok vazao расход"
)
HOT_WATER_WORDS = words.Words(
    "supply* hot* dhw hw warm* heiss* vorlauf* vl ww tww depart* chaud* ecs impulsion ida caliente "
    "acs mandata calda quente aqs aanvoer* framled* tillopp* fremlob* tur* varm* vv zasilani* "
    "ciepl* cwu meno* lammin* kuuma* tepl* privod* outlet tsupply thot tdepart подач* горяч*"
)
COLD_WATER_WORDS = words.Words(
    "cold* cw mains kalt* twk froid* ef efs fria frio afs fredda koud* kall* kold* kv zimn* kylma* "
    "studen* inlet tcold холодн*"
)
RETURN_WATER_WORDS = words.Words(
    "return* rucklauf* ruecklauf* rl retour* retorno ritorno retur* powrot* paluu* zpatec* treturn "
    "обрат*"
)
_TEMPERATURE = words.Words("*temp temp* *temperat* *lampotila teplota температура")
_T_SYMBOL = words.Words("t t1 t2 t3 tsupply thot tdepart tcold treturn")
_NOT_WATER = words.Words(
    "outdoor* outside ambient air oat room indoor inside aussen* raum* innen* luft* "
    "exterieur* ambian* exterior ambiente estern* buiten* ute* ulko* zewn* dew* *gas* gaz "
    "set setpoint* soll* consigne consigna delta* diff* dt δt *spreizung rise min max"
)
_ENERGY = words.Words("*energ* heat *warme* *waerme* chaleur calor calore") | words.POWER
# In British usage, the supply is the "flow temperature".
_FLOW_AS_SUPPLY = words.Words("flow")
_FLOW_OR_VOLUME = FLOW_WORDS | words.Words("volum*")
_OTHER_MEDIUM = words.Words("*gas* gaz air luft* steam dampf*")


@dataclass(frozen=True)
class WaterColumns:
    """`supply` and `cold` are among the `temperatures`, or None if the headers do not tell."""

    temperatures: list[int]
    supply: int | None
    cold: int | None

    def remove_from(self, roles: ColumnRoles) -> ColumnRoles:
        return replace(
            roles,
            numbers=[at for at in roles.numbers if at not in self.temperatures],
            labels=[at for at in roles.labels if at not in self.temperatures],
        )


def find_water_columns(table: Table, roles: ColumnRoles) -> WaterColumns | None:
    """None also for a heat meter's file, whose own energy is better than any derived from it."""
    # Few distinct numbers under "Supply" pass for the names of meters.
    numeric = roles.numbers + [at for at in roles.labels if holds_numbers(table.columns[at].sample)]
    if len(numeric) < 3:  # A flow and two temperatures
        return None
    all_temperatures = [at for at in sorted(numeric) if _is_temperature(table, at)]
    temperatures = [at for at in all_temperatures if not _NOT_WATER(table.headers[at])]
    if len(temperatures) < 2:
        return None
    measures = {
        at: _stated_measure(table, at, roles) for at in roles.numbers if at not in all_temperatures
    }
    has_energy = any(_is_energy(table.headers[at], measure) for at, measure in measures.items())
    has_water = any(_is_water(table.headers[at], measure) for at, measure in measures.items())
    return _assign_supply_and_cold(table, temperatures) if has_water and not has_energy else None


def _assign_supply_and_cold(table: Table, temperatures: list[int]) -> WaterColumns:
    def named(name: words.Words, among: list[int]) -> list[int]:
        return [at for at in among if name(table.headers[at])]

    cold, returning = named(COLD_WATER_WORDS, temperatures), named(RETURN_WATER_WORDS, temperatures)
    rest = [at for at in temperatures if at not in cold + returning]
    supply = named(HOT_WATER_WORDS, rest) or named(_FLOW_AS_SUPPLY, rest)
    cold = cold or returning
    if len(supply) == len(cold) == 1:
        return WaterColumns(temperatures, supply[0], cold[0])
    return WaterColumns(temperatures, None, None)


def _is_temperature(table: Table, at: int) -> bool:
    header = table.headers[at]
    measure = find_measure(header)
    if measure and measure.unit:
        return False
    if _TEMPERATURE(header) or re.search("[°º℃℉]", header + table.columns[at].sample.cell(0)):
        return True
    pipe_words = HOT_WATER_WORDS | COLD_WATER_WORDS | RETURN_WATER_WORDS | _T_SYMBOL
    if find_scale([header]):
        return pipe_words(header) or _FLOW_AS_SUPPLY(header)
    return not measure and pipe_words.matches_whole(header)


def _stated_measure(table: Table, at: int, roles: ColumnRoles) -> Measure | None:
    spellings = read_numbers(table.columns[at].sample).suffixes
    if (unit_at := describing_column(roles.units, at)) is not None:
        spellings += table.columns[unit_at].labels()
    in_cells = next(filter(None, map(parse_measure, spellings)), None)
    return find_measure(table.headers[at]) or in_cells


def _is_energy(header: str, measure: Measure | None) -> bool:
    if measure and measure.unit:
        return measure.unit is Unit.KWH
    return _ENERGY(header) and not FLOW_WORDS(header)


def _is_water(header: str, measure: Measure | None) -> bool:
    if _OTHER_MEDIUM(header):
        return False
    return bool(measure and measure.unit) or _FLOW_OR_VOLUME(header)
