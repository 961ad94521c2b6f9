"""The state that all stages share while one file is read, and helpers for their messages."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from metercast.domain.errors import AmbiguousFileError, Question, UnreadableFileError
from metercast.domain.hours import grid_offset
from metercast.domain.site import Site
from metercast.parsing.answers import NO_ANSWERS, OPTIONS, Answers
from metercast.parsing.results import Finding

# Reasons with which a finding's sentence ends.
AS_ANSWERED = "as you chose"
AS_REMEMBERED = "as chosen for an earlier file"

_MAX_SENTENCES = 50
_MAX_NAME_CHARACTERS = 200
_MAX_QUOTED_CHARACTERS = 60
_MAX_LISTED_NAMES = 3

Part = TypeVar("Part")
Result = TypeVar("Result")


@dataclass(frozen=True)
class ReadContext:
    """What every stage is told, and where it records what it understood and left out.

    `answers` override the file. `remembered` answers apply only where the file settles nothing.
    """

    site: Site
    answers: Answers = NO_ANSWERS
    remembered: Answers = NO_ANSWERS
    has_other_tables: bool = False
    # Readings that a script posts get an error where a file would get a question.
    is_posted: bool = False
    # Picks, by name, the columns that keep absurdly large numbers. Elsewhere those become gaps.
    keeps_absurd_values: Callable[[str], object] | None = None
    # The names of the series that the caller will use, if not all.
    wanted: tuple[str, ...] = ()
    # The series so far, in all the file's tables, that state no unit. An ordered set.
    unitless_series: dict[str, None] = field(default_factory=dict)
    # Each finding, with the names of the series that it holds for.
    _findings: dict[Finding, list[str]] = field(default_factory=dict)
    # A dict serves as an ordered set.
    _skipped: dict[str, None] = field(default_factory=dict)

    @property
    def hour_offset(self) -> int:
        """The seconds past the UTC hour at which the building's hours start."""
        return grid_offset(self.site.timezone).seconds

    def add_finding(self, label: str, text: str, key: str | None = None, series: str = "") -> None:
        """Record a `Finding`, about the whole file or about the named series."""
        self._findings.setdefault(Finding(label, text, key), []).append(series)

    def skip(self, sentence: str) -> None:
        """Record that a part of the file was left out."""
        self._skipped[sentence] = None

    def unheard(self) -> "ReadContext":
        """The same context, but what is recorded in it stays there."""
        return replace(self, _findings={}, _skipped={})

    def understood(self) -> tuple[Finding, ...]:
        """The findings by label. They name their series only where those differ."""
        by_label: dict[str, list[Finding]] = {}
        for finding in self._findings:
            by_label.setdefault(finding.label, []).append(finding)
        return tuple(
            self._with_series_names(finding) if len(same_label) > 1 else finding
            for same_label in by_label.values()
            for finding in same_label[:_MAX_SENTENCES]
        )

    def skipped(self) -> tuple[str, ...]:
        sentences = list(self._skipped)
        if len(sentences) > _MAX_SENTENCES:
            sentences[_MAX_SENTENCES:] = [f"And {len(sentences) - _MAX_SENTENCES:,} more."]
        return tuple(sentences)

    def read_each(
        self,
        parts: Iterable[Part],
        read: Callable[[Part, "ReadContext"], Result],
        name: Callable[[Part], str],
    ) -> list[Result]:
        """Read the parts of a file, such as its sheets, and return their results.

        An unreadable part is recorded as skipped. If all are unreadable, the first error is raised.
        """
        results, failures = [], []
        for part in parts:
            # A part that fails must leave no findings behind.
            scratch = self.unheard()
            try:
                results.append(read(part, scratch))
            except UnreadableFileError as error:
                failures.append(error)
                self.skip(f"{name(part)}: {error}")
            else:
                self._skipped.update(scratch._skipped)
                for finding, series in scratch._findings.items():
                    self._findings.setdefault(finding, []).extend(series)
        if failures and not results:
            raise failures[0]
        return results

    def _with_series_names(self, finding: Finding) -> Finding:
        names = [name for name in dict.fromkeys(self._findings[finding]) if name]
        return replace(finding, text=f"{quoted_list(names)}: {finding.text}") if names else finding


def ask(key: str, text: str, among: Sequence[str] = ()) -> AmbiguousFileError:
    """The error that asks for the answer `key`, offering all its choices or those in `among`."""
    (option,) = (option for option in OPTIONS if option.key == key)
    choices = tuple(choice for choice in option.choices if not among or choice.value in among)
    return AmbiguousFileError(Question(key, text, choices))


def choice_label(key: str, value: str) -> str:
    return ask(key, "", [value]).question.choices[0].label


def printable(name: str) -> str:
    """A name from a file, fit to store and show."""
    return _blank_control_characters(name[:_MAX_NAME_CHARACTERS]).strip()


def quoted(text: str) -> str:
    """A user's text, short and without control characters, for a message."""
    shown = _blank_control_characters(text[:_MAX_QUOTED_CHARACTERS])
    return f'"{shown}…"' if len(text) > _MAX_QUOTED_CHARACTERS else f'"{shown}"'


def quoted_list(names: Sequence[str]) -> str:
    """The first few names in quotes, and how many more there are."""
    shown = ", ".join(quoted(name) for name in names[:_MAX_LISTED_NAMES])
    more = len(names) - _MAX_LISTED_NAMES
    return f"{shown} and {more:,} more" if more > 0 else shown


def _blank_control_characters(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
