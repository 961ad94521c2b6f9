"""The units that files state, and how each converts to kWh or m3."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from metercast.domain.units import Unit
from metercast.parsing.text import vocabulary as words


@dataclass(frozen=True)
class Measure:
    """One of it is `factor` of `unit`, or that much an hour for a rate. No `unit`: not use."""

    name: str
    unit: Unit | None = None
    factor: float = 1.0
    is_rate: bool = False

    @property
    def family(self) -> tuple[Unit | None, bool]:
        return self.unit, self.is_rate


# Stated, but it could mean several things, as MBtu does. The user is asked.
UNCLEAR = Measure("unclear")

_BTU = 1055.05585262 / 3.6e6
_CUBIC_FOOT = 0.028316846592
_GALLON = 0.003785411784
_ENERGY = {
    "Wh watthour watthours whr watthr втч": 1e-3,
    "kWh kwhr kwhrs kwhs kilowatthour kilowatthours kilowattstunden kwu квтч": 1,
    "MWh mwhr megawatthour megawatthours мвтч": 1e3,
    "GWh": 1e6,
    "J joule joules": 1 / 3.6e6,
    "kJ": 1 / 3600,
    "MJ megajoule megajoules": 1 / 3.6,
    "GJ gigajoule gigajoules": 1e3 / 3.6,
    "Btu btus": _BTU,
    "kBtu": 1e3 * _BTU,
    "therm therms thm": 1e5 * _BTU,
    "MMBtu dth dekatherm dekatherms decatherm": 1e6 * _BTU,
    "kcal": 1.163e-3,
    "Mcal": 1.163,
    "Gcal гкал": 1163,
    "ton-h tonhr tonhrs tonhour tonhours rth trh": 12e3 * _BTU,
}
_POWER = {
    "W watt watts вт": 1e-3,
    "kW kilowatt kilowatts kwh/h квт": 1,
    "MW megawatt megawatts mwh/h": 1e3,
    "Btu/h btu/hr btuh": _BTU,
    "kBtu/h kbtu/hr kbtuh mbh": 1e3 * _BTU,
    "MMBtu/h mmbtu/hr": 1e6 * _BTU,
    "MJ/h": 1 / 3.6,
    "GJ/h": 1e3 / 3.6,
}
_VOLUME = {
    "m3 nm3 sm3 smc mc cbm kl kilolitres cubicmeter cubicmeters cubicmetre cubicmetres м3": 1,
    "L litre litres liter liters ltr litri litros dm3": 1e-3,
    "hL": 0.1,
    "ft3 cf cuft scf cubicfeet cubicfoot": _CUBIC_FOOT,
    "CCF hcf": 100 * _CUBIC_FOOT,
    "MCF kcf": 1000 * _CUBIC_FOOT,
    "gal gals gallon gallons usgal usgallons": _GALLON,
    "kgal": 1000 * _GALLON,
    "impgal imperialgallons ukgal": 0.00454609,
}
_FLOW = {
    "m3/h m3/hr m3h nm3/h": 1,
    "m3/min": 60,
    "m3/s": 3600,
    "L/h l/hr lph": 1e-3,
    "L/min lpm": 0.06,
    "L/s lps": 3.6,
    "gpm gal/min": 60 * _GALLON,
    "gal/h gph": _GALLON,
    "ft3/h cfh scfh": _CUBIC_FOOT,
}
_NOT_USE = (
    "var kvar mvar varh kvarh kvarhr mvarh va kva mva vah kvah mvah v kv a ma hz pf % %rh °c °f ° "
    "c f k degc degf ℃ pa kpa hpa bar mbar psi ppm w/m2 kw/m2 wh/m2 kwh/m2 kwp m/s km/h mph € $ £ "
    "¢ eur usd gbp chf kr zł kč ct kgco2 kgco2e"
)
_MEASURES = {
    spelling.lower().replace("-", ""): Measure(spellings.split()[0], unit, factor, is_rate)
    for table, unit, is_rate in (
        (_ENERGY, Unit.KWH, False),
        (_POWER, Unit.KWH, True),
        (_VOLUME, Unit.M3, False),
        (_FLOW, Unit.M3, True),
    )
    for spellings, factor in table.items()
    for spelling in spellings.split()
}
_MEASURES |= {spelling: Measure(spelling) for spelling in _NOT_USE.split()}
_MEASURES |= dict.fromkeys(["mbtu", "ml", "lb", "lbs", "klb", "tons", "pulses"], UNCLEAR)
_MILLI = {"mWh": Measure("mWh", Unit.KWH, 1e-6), "mW": Measure("mW", Unit.KWH, 1e-6, True)}

# These are also initials and labels, as in "Block W" or "Meter M3".
_WEAK = {"w", "l", "j", "m3", "mc", "cf", "hl", "kl", "mw", "mj", "gj", "wh", "gal", "ml", "lb"}
MEASURED = (
    words.FUEL
    | words.USE
    | words.POWER
    | words.VALUE
    | words.DIAL
    | words.EXPORT
    | words.GENERATION
)
_PER_INTERVAL = re.compile(r"/\s*(hh|\d+\s*min\w*|interval\w*|period\w*|1/[24]\s*h)\b", re.I)
_FLOW_SPELLED = re.compile(
    r"(?<![^\W_])(?:(?P<m3>m3)|(?P<l>l|ltr?|lit(?:er|re|ro|ri)s?)|(?P<gal>gal(?:lon)?s?))"
    r"[ _]*(?:/|_|per|pro|par|por)[ _]*(?:(?P<h>hr?|hour|std|stunde|heure|h?ora|u|uur|t|tim|godz)"
    r"|(?P<min>min|mn|minut[eo]?)|(?P<s>s|se[ckg]|se[ckg][ou]nd[eo]?))(?![^\W_])",
    re.IGNORECASE,
)
_PER_SOMETHING = re.compile(
    r"([€$£¢]|\b(c|ct|p|g|kg|kr|ore|öre|eur|usd))\s*(/|per\b)|(wh|m3)\s*(/|per\b)\s*"
    r"(m2|m3|ft2|sq|day|d\b|year|a\b|kwp)",
    re.IGNORECASE,
)
_SCALED = re.compile(r"[x×*]\s*10+\b|\b10+\s*[x×]|[(\[]\s*(10+|0[.,]0*1)\s*(?!min)[a-z]", re.I)
_GLUED = re.compile(r"kvarh|kvah|kwh|mwh|(?<=power)kw$|(?<=demand)kw$")


def measure_named(text: str) -> Measure | None:
    """The unit that a text spells, with nothing else beside it."""
    plain = unicodedata.normalize("NFKC", text[:40]).strip("()[] ")
    return _MILLI.get(plain) or _MEASURES.get(re.sub(r"[-\s._·⋅^*]", "", plain.lower()))


def with_plain_flows(text: str) -> str:
    """With "litres per minute" or "l_min" written as l/min."""
    return _FLOW_SPELLED.sub(
        lambda flow: "/".join(part for part, found in flow.groupdict().items() if found),
        unicodedata.normalize("NFKC", text[:300]),
    )


@lru_cache(maxsize=8192)
def measure_within(text: str) -> Measure | None:
    """The unit that a header or a label mentions."""
    text = _PER_INTERVAL.sub(" ", with_plain_flows(text))
    if _PER_SOMETHING.search(text):
        return Measure("a price or a ratio")
    bracketed = [measure_named(part) for part in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)]
    stated = [measure for measure in bracketed if measure]
    # In "Energy kWh (A)" the letter is a phase, and no unit.
    found = [m for m in stated if m.unit or len(m.name) > 1] or _loose_measures(text) or stated
    found = [measure for measure in found if measure.unit or len(measure.name) > 1] or found
    if not found:
        return None
    sloppy = found[0] in _MILLI.values()
    if any(m.unit for m in found) and (len(set(found)) > 1 or sloppy or _SCALED.search(text)):
        return UNCLEAR
    return found[0]


def _loose_measures(text: str) -> list[Measure]:
    tokens = re.findall(r"[^\W_]+(?:/(?:hr?|min|s|m2)(?![^\W_]))?|[%€$£]|°\w?", text)
    trusts_weak = MEASURED(text) or len(tokens) == 1
    found = []
    position = 0
    while position < len(tokens):
        for size in (3, 2, 1):
            phrase = tokens[position : position + size]
            initials = size > 1 and len(phrase[0]) == 1 and phrase[0] not in "kK"
            if not initials and (measure := measure_named("".join(phrase))):
                break
        spelled = "".join(phrase).lower()
        is_letter = len(spelled) == 1 and spelled.isalpha()
        if measure is None:
            if glued := _GLUED.search(spelled):
                found.append(_MEASURES[glued[0]])
        elif measure.unit is None:
            if not is_letter and spelled not in ("pa", "ma", "va", "bar", "ct", "ml", "lb"):
                found.append(measure)
        elif (
            spelled not in _WEAK
            or (not is_letter and (trusts_weak or phrase == [measure.name]))
            or (trusts_weak and tokens[-1:] == phrase)
        ):
            found.append(measure)
        position += len(phrase)
    return found


def without_units(text: str) -> str:
    return " ".join(word for word in words.fold(text).split() if not _is_unit_word(word))


def _is_unit_word(word: str) -> bool:
    measure = _MEASURES.get(word)
    return measure is not None and measure.unit is not None
