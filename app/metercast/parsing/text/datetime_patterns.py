"""Where the fields stand in a pattern such as `99-Nov-99 9:99 PM EST`."""

import re
from dataclasses import dataclass
from functools import lru_cache

from metercast.parsing.text.time_zones import ABBREVIATIONS
from metercast.parsing.text.vocabulary import fold

_MONTHS = (
    "january januar janvier enero gennaio januari janeiro janner stycznia styczen",
    "february februar fevrier febrero febbraio februari fevereiro lutego luty",
    "march marz maerz mrz mars marzo maart mrt marco marts marca marzec",
    "april avril abril aprile kwietnia kwiecien",
    "may mai mayo maggio mei maio maja",
    "june juni juin junio giugno junho czerwca czerwiec",
    "july juli juillet julio luglio julho lipca lipiec",
    "august aout agosto augustus augusti sierpnia sierpien",
    "september septembre septiembre settembre setembro wrzesnia wrzesien",
    "october oktober octobre octubre ottobre outubro pazdziernika",
    "november novembre noviembre novembro listopada",
    "december dezember decembre diciembre dicembre dezembro desember grudnia grudzien",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag "
    "freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes "
    "miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato "
    "domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag mandag tirsdag tisdag "
    "onsdag torsdag fredag lordag sondag"
)
_WORD = r"[^\W\d_]+"
_FILLER = re.compile(
    r"\b(?:de|of|at|kl|klo|um|uhr|ore|hrs|godz|r|г)\b\.?|(?<=9)(?:st|nd|rd|th)\b", re.I
)
_YEAR = r"(?P<year>9999|99)(?![9:])"
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>9999)[-/. 年] ?(?P<month>99?)[-/. 月] ?(?P<day>99?)(?!9)[.日]?",
        r"(?P<first>99?)(?P<mark>[-/. ]) ?(?P<second>99?)[-/. ] ?(?P<third>9999|99(?!:))(?!9)\.?",
        rf"(?P<day>99?)[-/. ]*(?P<name>{_WORD})[-/., ]*(?P<year>9999|99(?!:))(?!9)",
        rf"(?P<name>{_WORD})[-/. ]*(?P<day>99?)[-/., ]+{_YEAR}",
        rf"(?P<year>9999)[-/. ]+(?P<name>{_WORD})[-/. ]+(?P<day>99?)(?!9)",
        r"(?P<year>9999)(?P<month>99)(?P<day>99)(?=[T _:-]+99)",
    )
]
_UNIX_DATE = re.compile(rf"(?P<name>{_WORD}) +(?P<day>99?) +(?P<time>.*) (?P<year>9999)")
_TIME = re.compile(
    r"(?P<hour>99?)(?:(?:[ab](?=:))?[:.h]?(?P<minute>99)(?:[:.]?(?P<second>99)"
    r"(?:[.,:](?P<fraction>9+))?)?)?(?!9)(?: *h\b)?"
    r"(?: *(?P<half>[ap])(?:\.? ?m\b\.?|\b)| *b\b|\*)?",
    re.IGNORECASE,
)
_ZONE = re.compile(
    r" *\(?(?P<name>[A-Za-z]{1,5})? *(?:(?P<sign>[-+−])(?P<hours>99?)(?::?(?P<minutes>99))?)?\)?"
    r"(?: *[(\[].*[)\]]| [A-Z]{3,5})? *"
)
_RANGE_MARK = re.compile(r" *(?:[-–—/~]|to|bis|tot|à|a) *", re.IGNORECASE)
_GAP = re.compile(r"[ ,T_:@]*(?:- +|-(?=99))?")
_UNFIXED_ZONES = {"ET", "CT", "MT", "PT", "LT", "LOCAL", "DST", "ST"}


@dataclass(frozen=True)
class Layout:
    """`until` ends a range. A text that ends in `-05:00` has both it and `zone`."""

    date: re.Match[str] | None = None
    month: int = 0
    time: re.Match[str] | None = None
    zone: re.Match[str] | None = None
    until: re.Match[str] | None = None


@lru_cache(maxsize=8192)
def find_layout(pattern: str) -> Layout | None:
    if len(pattern) > 80 or "9" not in pattern:
        return None
    text = _FILLER.sub(lambda filler: " " * len(filler[0]), pattern)
    plain = _without_weekday(text)
    return _layout(text) or (_layout(plain) if plain != text else None)


def _without_weekday(text: str) -> str:
    def blanked(word: re.Match[str]) -> str:
        name = fold(word[0])
        is_weekday = len(name) > 1 and any(day.startswith(name) for day in _WEEKDAYS.split())
        return " " * len(word[0]) if is_weekday else word[0]

    return re.sub(rf"^{_WORD}[.,]*|\({_WORD}\)|(?<=9 ){_WORD}(?= 9|$)", blanked, text)


def _layout(text: str) -> Layout | None:
    text = text.rstrip()
    start = len(text) - len(text.lstrip())
    if (unix := _UNIX_DATE.fullmatch(text, start)) and (month := _month(unix["name"])):
        return _with_time(text[: unix.end("time")], unix.start("time"), unix, month)
    date, month = _date_at(text, start)
    if date:
        until = _RANGE_MARK.match(text, date.end())
        if date.end() == len(text) or (until and _date_at(text, until.end())[0]):
            return Layout(date, month)
        return _with_time(text, _after_gap(text, date.end()), date, month)
    time = _TIME.match(text, start)
    if not time or not re.search(r"[:hapHAP]|^ *99? ?[-–] ?99?$", text):
        return None
    date, month = _date_at(text, _after_gap(text, time.end()))
    if date and date.end() == len(text):
        return Layout(date, month, time)
    layout = _with_time(text, start, None, 0)
    is_clock_time = re.search("[:hH]", time[0]) or re.search("[mM]", time[0])
    return layout if layout and (is_clock_time or layout.until) else None


def _after_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _date_at(text: str, position: int) -> tuple[re.Match[str] | None, int]:
    for pattern in _DATES:
        if match := pattern.match(text, position):
            name = match.groupdict().get("name")
            month = _month(name) if name else 0
            if month or not name:
                return match, month
    return None, 0


def _month(name: str) -> int:
    start = fold(name)
    for number, names in enumerate(_MONTHS, 1):
        if len(start) >= 3 and any(full.startswith(start) for full in names.split()):
            return number
    return 0


def _with_time(text: str, position: int, date: re.Match[str] | None, month: int) -> Layout | None:
    time = _TIME.match(text, position)
    if not time:
        return None
    zone = _zone_to_end(text, time.end())
    near_zone = _ZONE.match(text, time.end())
    for end in (time.end(), near_zone.end() if near_zone else time.end()):
        mark = _RANGE_MARK.match(text, end)
        if not mark:
            continue
        last_day, _ = _date_at(text, mark.end())
        until = _TIME.match(text, _after_gap(text, last_day.end()) if last_day else mark.end())
        if until and (last_zone := _zone_to_end(text, until.end())):
            if end > time.end():
                return Layout(date, month, time, near_zone, until)
            return Layout(date, month, time, zone or last_zone, until)
    return Layout(date, month, time, zone) if zone else None


def _zone_to_end(text: str, position: int) -> re.Match[str] | None:
    zone = _ZONE.fullmatch(text, position)
    name = (zone["name"] or "").upper() if zone else ""
    return zone if not name or name in ABBREVIATIONS or name in _UNFIXED_ZONES else None
