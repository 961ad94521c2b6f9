"""The units that files state, and how each converts to kWh or m3."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from metercast.domain.units import Unit
from metercast.parsing.text import vocabulary as words


@dataclass(frozen=True)
class Measure:
    """A unit as a file states it.

    One of it equals `factor` of `unit` or, for a rate, that much an hour. `unit` is None for a
    quantity that is not consumption, such as volts or euros.
    """

    name: str
    unit: Unit | None = None
    factor: float = 1.0
    is_rate: bool = False

    @property
    def family(self) -> tuple[Unit | None, bool]:
        """Measures of one family differ only by a factor, as Wh and kWh do."""
        return self.unit, self.is_rate


# Stated, but it could mean several things, as MBtu does. The user is asked.
UNCLEAR_MEASURE = Measure("unclear")


def _spelt(*parts: str) -> str:
    """Every way to join one spelling of each part, as "kilo" and "watt" do."""
    return " ".join(map("".join, product(*map(str.split, parts))))


_KILO = "k kilo chilo quilo"
_WATT = "watt watts vatio vatios"
_HOUR = (
    "h hr hrs hour hours stunde stunden uur uren heure heures hora horas ora ore timme timmar "
    "timer tunti tuntia"
)
_LITRE = "litre litres liter liters litern litro litros litri"
# In kWh, m3 and m3.
_BTU = 1055.05585262 / 3.6e6
_CUBIC_FOOT = 0.028316846592
_GALLON = 0.003785411784
# Spellings, of which the first is the name shown, and their factor to kWh, kW, m3 or m3/h.
_ENERGY = {
    "Wh whr whrs втч " + _spelt(_WATT, _HOUR): 1e-3,
    "kWh kwhr kwhrs kwhs kwhour kwhours kwu квтч " + _spelt(_KILO, _WATT, _HOUR): 1,
    "MWh mwhr mwhrs мвтч " + _spelt("mega", _WATT, _HOUR): 1e3,
    "GWh": 1e6,
    "J joule joules": 1 / 3.6e6,
    "kJ kilojoule kilojoules": 1 / 3600,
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
    "W wh/h вт " + _WATT: 1e-3,
    "kW kwh/h квт " + _spelt(_KILO, _WATT): 1,
    "MW mwh/h mwatt mwatts " + _spelt("mega", _WATT): 1e3,
    "Btu/h btu/hr btuh": _BTU,
    "kBtu/h kbtu/hr kbtuh mbh": 1e3 * _BTU,
    "MMBtu/h mmbtu/hr": 1e6 * _BTU,
    "MJ/h": 1 / 3.6,
    "GJ/h": 1e3 / 3.6,
}
_VOLUME = {
    "m3 nm3 sm3 smc mc cbm kl cubicmeter cubicmeters cubicmetre cubicmetres м3 kubikmeter kuub "
    "kubikkmeter kubikmetern kubiekemeter metrecube metrescubes metrocubico metroscubicos "
    "metrocubo metricubi " + _spelt("kilo", _LITRE): 1,
    "L litre litres liter liters litern ltr ltrs litri litros litraa litry litrow dm3": 1e-3,
    "cL " + _spelt("centi zenti", _LITRE): 1e-5,
    "dL " + _spelt("deci dezi desi", _LITRE): 1e-4,
    "hL " + _spelt("hecto hekto etto", _LITRE): 0.1,
    "megalitres " + _spelt("mega", _LITRE): 1e3,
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
_SPELT_OUT_QUANTITIES = "volt volts vac vdc amp amps ampere amperes hertz celsius fahrenheit"
_OTHER_QUANTITIES = (
    "var kvar mvar varh kvarh kvarhr mvarh va kva mva vah kvah mvah v kv a ma hz pf % %rh °c °f ° "
    "c f k degc degf ℃ pa kpa hpa bar mbar psi ppm w/m2 kw/m2 wh/m2 kwh/m2 kwp m/s km/h mph € $ £ "
    "¢ eur usd gbp chf kr zł kč ct kgco2 kgco2e " + _SPELT_OUT_QUANTITIES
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
_MEASURES |= {spelling: Measure(spelling) for spelling in _OTHER_QUANTITIES.split()}
_MEASURES |= dict.fromkeys(["mbtu", "ml", "lb", "lbs", "klb", "tons", "pulses"], UNCLEAR_MEASURE)
# Only letter case tells these from MWh and MW.
_MILLI = {"mWh": Measure("mWh", Unit.KWH, 1e-6), "mW": Measure("mW", Unit.KWH, 1e-6, True)}

# Spellings that are also initials and labels, as in "Block W" or "Meter M3".
_ALSO_LABELS = frozenset(
    (
        "w",
        "l",
        "j",
        "m3",
        "mc",
        "cf",
        "hl",
        "kl",
        "mw",
        "mj",
        "gj",
        "wh",
        "gal",
        "ml",
        "lb",
        "dl",
        "cl",
    )
)
# The same among the other quantities. Outside brackets, these never count as units.
_OTHER_QUANTITY_LABELS = frozenset(f"pa ma va bar ct ml lb {_SPELT_OUT_QUANTITIES}".split())
_ACCENTS = str.maketrans("éèúó", "eeuo")
_MAX_UNIT_CHARACTERS = 40
# A unit may be written as several words, as "k W h" is.
_MAX_UNIT_TOKENS = 3

# Words that show a header to be about a metered quantity.
QUANTITY_WORDS = (
    words.FUEL
    | words.USE
    | words.POWER
    | words.VALUE
    | words.RUNNING_TOTAL
    | words.EXPORT
    | words.GENERATION
)
# As in kWh/15min, which is simply the interval's kWh.
_PER_INTERVAL = re.compile(r"/\s*(hh|\d+\s*min\w*|interval\w*|period\w*|1/[24]\s*h)\b", re.I)
_FLOW_IN_WORDS = re.compile(
    r"(?<![^\W_])(?:(?P<m3>m3)|(?P<l>l|ltr?|lit(?:er|re|ro|ri)s?)|(?P<gal>gal(?:lon)?s?))"
    r"[ _]*(?:/|_|per|pro|par|por)[ _]*(?:(?P<h>hr?|hour|std|stunde|heure|h?ora|u|uur|t|tim|godz)"
    r"|(?P<min>min|mn|minut[eo]?)|(?P<s>s|se[ckg]|se[ckg][ou]nd[eo]?))(?![^\W_])",
    re.IGNORECASE,
)
_PRICE_OR_RATIO = re.compile(
    r"([€$£¢]|\b(c|ct|p|g|kg|kr|ore|öre|eur|usd))\s*(/|per\b)|(wh|m3)\s*(/|per\b)\s*"
    r"(m2|m3|ft2|sq|day|d\b|year|a\b|kwp)",
    re.IGNORECASE,
)
# As in "kWh x 10" or "(100 gal)".
_SCALED = re.compile(r"[x×*]\s*10+\b|\b10+\s*[x×]|[(\[]\s*(10+|0[.,]0*1)\s*(?!min)[a-z]", re.I)
# A unit inside a word, as in "totalkwh".
_GLUED = re.compile(r"kvarh|kvah|kwh|mwh|(?<=power)kw$|(?<=demand)kw$")


def parse_measure(text: str) -> Measure | None:
    """The unit that a text spells, with nothing else beside it."""
    plain = unicodedata.normalize("NFKC", text[:_MAX_UNIT_CHARACTERS]).strip("()[] ")
    spelling = re.sub(r"[-\s._·⋅^*]", "", plain.lower())
    return _MILLI.get(plain) or _MEASURES.get(spelling.translate(_ACCENTS))


def normalise_flow_units(text: str) -> str:
    """With "litres per minute" or "l_min" written as l/min."""
    return _FLOW_IN_WORDS.sub(
        lambda flow: "/".join(part for part, found in flow.groupdict().items() if found),
        unicodedata.normalize("NFKC", text[: words.MAX_LABEL_CHARACTERS]).replace("^3", "3"),
    )


@lru_cache(maxsize=8192)
def find_measure(text: str) -> Measure | None:
    """The unit that a header or a label mentions. One in brackets counts before any other."""
    text = _PER_INTERVAL.sub(" ", normalise_flow_units(text))
    if _PRICE_OR_RATIO.search(text):
        return Measure("a price or a ratio")
    in_brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    bracketed = [measure for measure in map(parse_measure, in_brackets) if measure]
    found = _without_lone_letters(bracketed) or _measures_in_words(text) or bracketed
    found = _without_lone_letters(found) or found
    if not found:
        return None
    # "mWh" may well be a careless MWh.
    is_doubtful = len(set(found)) > 1 or found[0] in _MILLI.values() or _SCALED.search(text)
    if is_doubtful and any(measure.unit for measure in found):
        return UNCLEAR_MEASURE
    return found[0]


def _without_lone_letters(measures: list[Measure]) -> list[Measure]:
    """In "Energy kWh (A)" the letter is a phase, and no unit."""
    return [measure for measure in measures if measure.unit or len(measure.name) > 1]


def _measures_in_words(text: str) -> list[Measure]:
    tokens = re.findall(r"[^\W_]+(?:/(?:hr?|min|s|m2)(?![^\W_]))?|[%€$£]|°\w?", text)
    expects_unit = QUANTITY_WORDS(text) or len(tokens) == 1
    found = []
    position = 0
    while position < len(tokens):
        phrase, measure = _longest_unit_phrase(tokens[position : position + _MAX_UNIT_TOKENS])
        if measure is None:
            if glued := _GLUED.search(phrase[0].lower()):
                found.append(_MEASURES[glued[0]])
        elif _is_meant_as_unit(measure, phrase, tokens, expects_unit):
            found.append(measure)
        position += len(phrase)
    return found


def _longest_unit_phrase(tokens: list[str]) -> tuple[list[str], Measure | None]:
    """The most leading tokens that spell a unit, and that unit; or the first token, and None."""
    starts_with_initial = len(tokens[0]) == 1 and tokens[0] not in "kK"
    for size in range(1 if starts_with_initial else len(tokens), 0, -1):
        if measure := parse_measure("".join(tokens[:size])):
            return tokens[:size], measure
    return tokens[:1], None


def _is_meant_as_unit(
    measure: Measure, phrase: list[str], tokens: list[str], expects_unit: bool
) -> bool:
    """Whether a phrase that spells a unit is one, and not a label as in "Block W"."""
    spelling = "".join(phrase).lower()
    is_letter = len(spelling) == 1 and spelling.isalpha()
    if measure.unit is None:
        return not is_letter and spelling not in _OTHER_QUANTITY_LABELS
    if spelling not in _ALSO_LABELS:
        return True
    if is_letter:
        return expects_unit and tokens[-1:] == phrase
    has_exact_case = phrase == [measure.name]
    return expects_unit or has_exact_case


def without_units(text: str) -> str:
    return " ".join(word for word in words.fold(text).split() if not _is_unit_word(word))


def _is_unit_word(word: str) -> bool:
    measure = _MEASURES.get(word)
    return measure is not None and measure.unit is not None
