"""Where the fields stand in a pattern such as `99-Nov-99 9:99 PM EST`.

A pattern has a 9 for each digit; see `packed_strings`. Positions in it are positions in the cells,
so words that do not matter are overwritten with spaces, never removed.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from metercast.parsing.text.packed_strings import MAX_PATTERN_LENGTH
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
# Any start of a name stands for it, from this length.
_MIN_MONTH_LETTERS = 3
_MIN_WEEKDAY_LETTERS = 2

_WORD = r"[^\W\d_]+"
_FILLER = re.compile(
    r"\b(?:de|of|at|kl|klo|um|uhr|ore|hrs|godz|r|г)\b\.?|(?<=9)(?:st|nd|rd|th)\b", re.I
)
_YEAR = r"(?P<year>9999|99)(?![9:])"
_DATES = [
    re.compile(pattern)
    for pattern in (
        # 2025-01-31
        r"(?P<year>9999)[-/. 年] ?(?P<month>99?)[-/. 月] ?(?P<day>99?)(?!9)[.日]?",
        # 31/01/2025 or 01/02/03, in an order that is settled later
        r"(?P<first>99?)[-/. ] ?(?P<second>99?)[-/. ] ?(?P<third>9999|99(?!:))(?!9)\.?",
        # 31 Jan 2025
        rf"(?P<day>99?)[-/. ]*(?P<name>{_WORD})[-/., ]*(?P<year>9999|99(?!:))(?!9)",
        # Jan 31, 2025
        rf"(?P<name>{_WORD})[-/. ]*(?P<day>99?)[-/., ]+{_YEAR}",
        # 2025-Jan-31
        rf"(?P<year>9999)[-/. ]+(?P<name>{_WORD})[-/. ]+(?P<day>99?)(?!9)",
        # 20250131, if a time follows
        r"(?P<year>9999)(?P<month>99)(?P<day>99)(?=[T _:-]+99)",
    )
]
# 01/31, 31.01., 31 Jan or Jan 31
_DAY_AND_MONTH = re.compile(
    rf"99?(?:[-/.] ?99?|[-/. ]*(?P<after>{_WORD}))(?!9)\.?|(?P<before>{_WORD})[-/. ]*99?(?!9)"
)
# 2025-01, 01/2025, January 2025 or Jan-25
_MONTH_AND_YEAR = re.compile(rf"9999[-/. ]*(?:99?|{_WORD})|(?:99?|{_WORD})[-/., ]+9999|{_WORD}-99")
# Jan 31 14:00:00 UTC 2025
_UNIX_DATE = re.compile(rf"(?P<name>{_WORD}) +(?P<day>99?) +(?P<time>.*) (?P<year>9999)")
# 14:00, 14h00, 1400, 14:00:00.000 or 2 pm. A repeated hour may carry an A, a B or a star.
_TIME = re.compile(
    r"(?P<hour>99?)(?:(?:[ab](?=:))?[:.h]?(?P<minute>99)(?:[:.]?(?P<second>99)"
    r"(?:[.,:](?P<fraction>9+))?)?)?(?!9)(?: *h\b)?"
    r"(?: *(?P<am_pm>[ap])(?:\.? ?m\b\.?|\b)| *b\b|\*)?",
    re.IGNORECASE,
)
# Z, CET, +01:00 or (UTC+1). It also matches the empty text.
_ZONE = re.compile(
    r" *\(?(?P<name>[A-Za-z]{1,5})? *(?:(?P<sign>[-+−])(?P<hours>99?)(?::?(?P<minutes>99))?)?\)?"
    r"(?: *[(\[].*[)\]]| [A-Z]{3,5})? *"
)
_RANGE_SEPARATOR = re.compile(r" *(?:[-–—/~]|to|bis|tot|à|a) *", re.IGNORECASE)
_GAP = re.compile(r"[ ,T_:@]*(?:- +|-(?=99))?")
# Accepted after a time, though they give no offset.
_UNFIXED_ZONES = {"ET", "CT", "MT", "PT", "LT", "LOCAL", "DST", "ST"}


@dataclass(frozen=True)
class DatetimeLayout:
    """The parts of a pattern, as matches whose named groups give the fields' positions.

    `named_month` is 1 to 12 if the date spells its month, and otherwise 0. `until` is the time
    that ends a range. A final `-05:00` could be either an end or an offset, so it gives both
    `until` and `zone`.
    """

    date: re.Match[str] | None = None
    named_month: int = 0
    time: re.Match[str] | None = None
    zone: re.Match[str] | None = None
    until: re.Match[str] | None = None


@lru_cache(maxsize=8192)
def find_layout(pattern: str) -> DatetimeLayout | None:
    """The layout of a date, a time of day, both, or a range of them; None for anything else."""
    if len(pattern) > MAX_PATTERN_LENGTH or "9" not in pattern:
        return None
    text = _FILLER.sub(lambda filler: " " * len(filler[0]), pattern)
    # The weekday is dropped only on a second try, since "Mar" may be March or a Tuesday.
    plain = _blank_weekday(text)
    return _parse(text) or (_parse(plain) if plain != text else None)


def is_date_text(text: str) -> bool:
    """Whether a single text, such as a header, is a date with or without a time."""
    layout = find_layout(re.sub("[0-9]", "9", text))
    return layout is not None and layout.date is not None


def is_date_without_year(pattern: str) -> bool:
    """Whether a pattern is a day and a month, with or without a time."""
    if len(pattern) > MAX_PATTERN_LENGTH:
        return False
    text = _FILLER.sub(" ", pattern)
    return any(_is_day_and_month(each.strip()) for each in (text, _blank_weekday(text)))


def is_month_and_year(pattern: str) -> bool:
    return _MONTH_AND_YEAR.fullmatch(pattern) is not None


def _is_day_and_month(text: str) -> bool:
    date = _DAY_AND_MONTH.match(text)
    if not date or ((name := date["after"] or date["before"]) and not _month_number(name)):
        return False
    if date.end() == len(text):
        # Jan-25 is more often a month of 2025 than a day.
        return not (date["before"] and "-" in text)
    return _add_time(DatetimeLayout(), text, _skip_gap(text, date.end())) is not None


def _blank_weekday(text: str) -> str:
    def blank(word: re.Match[str]) -> str:
        name = fold(word[0])
        is_weekday = len(name) >= _MIN_WEEKDAY_LETTERS and _starts_any(name, _WEEKDAYS)
        return " " * len(word[0]) if is_weekday else word[0]

    return re.sub(rf"^{_WORD}[.,]*|\({_WORD}\)|(?<=9 ){_WORD}(?= 9|$)", blank, text)


def _parse(text: str) -> DatetimeLayout | None:
    text = text.rstrip()
    start = len(text) - len(text.lstrip())
    if (unix := _UNIX_DATE.fullmatch(text, start)) and (month := _month_number(unix["name"])):
        return _add_time(DatetimeLayout(unix, month), text[: unix.end("time")], unix.start("time"))
    dated = _match_date(text, start)
    if not dated.date:
        return _parse_time_first(text, start)
    end = dated.date.end()
    separator = _RANGE_SEPARATOR.match(text, end)
    is_date_range = separator and _match_date(text, separator.end()).date
    if end == len(text) or is_date_range:
        return dated
    return _add_time(dated, text, _skip_gap(text, end))


def _parse_time_first(text: str, start: int) -> DatetimeLayout | None:
    """A time before its date, a time alone, or a range of hours such as `9-10`."""
    time = _TIME.match(text, start)
    if not time or not re.search(r"[:hapHAP]|^ *99? ?[-–] ?99?$", text):
        return None
    dated = _match_date(text, _skip_gap(text, time.end()))
    if dated.date and dated.date.end() == len(text):
        return replace(dated, time=time)
    layout = _add_time(DatetimeLayout(), text, start)
    # Without a colon, an "h" or AM and PM, it could be any number.
    is_clock_time = re.search("[:hHmM]", time[0])
    return layout if layout and (is_clock_time or layout.until) else None


def _skip_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _match_date(text: str, position: int) -> DatetimeLayout:
    """A layout with only the date that starts here, or an empty one."""
    for pattern in _DATES:
        if match := pattern.match(text, position):
            name = match.groupdict().get("name")
            month = _month_number(name) if name else 0
            if month or not name:
                return DatetimeLayout(match, month)
    return DatetimeLayout()


def _month_number(name: str) -> int:
    """1 to 12, or 0 if it is no month's name."""
    start = fold(name)
    for number, names in enumerate(_MONTHS, 1):
        if len(start) >= _MIN_MONTH_LETTERS and _starts_any(start, names):
            return number
    return 0


def _starts_any(start: str, names: str) -> bool:
    return any(name.startswith(start) for name in names.split())


def _add_time(layout: DatetimeLayout, text: str, position: int) -> DatetimeLayout | None:
    """The layout with the time, zone and range that must fill the text from `position` on."""
    time = _TIME.match(text, position)
    if not time:
        return None
    final_zone = _match_final_zone(text, time.end())
    if range_end := _match_range_end(text, time.end()):
        return replace(layout, time=time, zone=final_zone or range_end.zone, until=range_end.until)
    # In "14:00 CET - 15:00 CET", the start's own zone stands before the separator.
    own_zone = _ZONE.match(text, time.end())
    if own_zone and (range_end := _match_range_end(text, own_zone.end())):
        return replace(layout, time=time, zone=own_zone, until=range_end.until)
    return replace(layout, time=time, zone=final_zone) if final_zone else None


def _match_range_end(text: str, position: int) -> DatetimeLayout | None:
    """`until` and its zone, if the rest of the text is a separator, perhaps a date, and a time."""
    separator = _RANGE_SEPARATOR.match(text, position)
    if not separator:
        return None
    date = _match_date(text, separator.end()).date
    until = _TIME.match(text, _skip_gap(text, date.end()) if date else separator.end())
    if until and (zone := _match_final_zone(text, until.end())):
        return DatetimeLayout(zone=zone, until=until)
    return None


def _match_final_zone(text: str, position: int) -> re.Match[str] | None:
    """A match if the rest of the text is a known zone, an offset, or nothing."""
    zone = _ZONE.fullmatch(text, position)
    name = (zone["name"] or "").upper() if zone else ""
    return zone if not name or name in ABBREVIATIONS or name in _UNFIXED_ZONES else None
