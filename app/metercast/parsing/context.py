"""What every stage is told, and where it notes what it understood and left out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from metercast.domain.errors import AmbiguousFileError, Question, UnreadableFileError
from metercast.domain.hours import grid_offset
from metercast.domain.site import Site
from metercast.parsing.answers import NO_ANSWERS, OPTIONS, Answers
from metercast.parsing.results import Finding

AS_ANSWERED = "as you chose"
AS_REMEMBERED = "as chosen for an earlier file"
_MOST_SENTENCES = 50

Part = TypeVar("Part")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Context:
    site: Site
    answers: Answers = NO_ANSWERS
    remembered: Answers = NO_ANSWERS
    has_other_tables: bool = False
    # Tells by its name a column in which an absurd number is a finding, and not a gap.
    is_audited: Callable[[str], object] | None = None
    _findings: dict[Finding, list[str]] = field(default_factory=dict)
    _skipped: dict[str, None] = field(default_factory=dict)

    @property
    def hour_offset(self) -> int:
        """The seconds past the UTC hour at which the building's hours start."""
        return grid_offset(self.site.timezone).seconds

    def found(self, label: str, text: str, key: str | None = None, series: str = "") -> None:
        self._findings.setdefault(Finding(label, text, key), []).append(series)

    def skip(self, sentence: str) -> None:
        self._skipped[sentence] = None

    def understood(self) -> tuple[Finding, ...]:
        """The findings by label. They name their series only where those differ."""
        by_label: dict[str, list[Finding]] = {}
        for finding in self._findings:
            by_label.setdefault(finding.label, []).append(finding)
        return tuple(
            self._with_names(finding) if len(alike) > 1 else finding
            for alike in by_label.values()
            for finding in alike[:_MOST_SENTENCES]
        )

    def skipped(self) -> tuple[str, ...]:
        sentences = list(self._skipped)
        more = len(sentences) - _MOST_SENTENCES
        return (*sentences[:_MOST_SENTENCES], *([f"And {more:,} more."] if more > 0 else []))

    def read_each(
        self,
        parts: Iterable[Part],
        read: Callable[[Part, "Context"], Result],
        name: Callable[[Part], str],
    ) -> list[Result]:
        """The parts that can be read. The others are noted, or raise if none can."""
        results, failures = [], []
        for part in parts:
            # A part that fails must leave no findings behind.
            trial = replace(self, _findings={}, _skipped={})
            try:
                results.append(read(part, trial))
            except UnreadableFileError as error:
                failures.append(error)
                self.skip(f"{name(part)}: {error}")
            else:
                self._skipped.update(trial._skipped)
                for finding, series in trial._findings.items():
                    self._findings.setdefault(finding, []).extend(series)
        if failures and not results:
            raise failures[0]
        return results

    def _with_names(self, finding: Finding) -> Finding:
        names = [name for name in dict.fromkeys(self._findings[finding]) if name]
        return replace(finding, text=f"{listed(names)}: {finding.text}") if names else finding


def ask(key: str, text: str, among: Sequence[str] = ()) -> AmbiguousFileError:
    (option,) = (option for option in OPTIONS if option.key == key)
    choices = tuple(choice for choice in option.choices if not among or choice.value in among)
    return AmbiguousFileError(Question(key, text, choices))


def choice_label(key: str, value: str) -> str:
    return ask(key, "", [value]).question.choices[0].label


def printable(name: str) -> str:
    """A name from a file, fit to store and show."""
    return "".join(letter if letter.isprintable() else " " for letter in name[:200]).strip()


def quoted(text: str) -> str:
    """A user's text, short and without control characters, for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f'"{shown}…"' if len(text) > 60 else f'"{shown}"'


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(quoted(name) for name in names[:3])
    return f"{shown} and {len(names) - 3:,} more" if len(names) > 3 else shown
