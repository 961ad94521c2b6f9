"""Errors that a user can act on. Each message names the cause and the remedy."""

from dataclasses import dataclass
from datetime import timedelta


class MetercastError(Exception):
    """The message is fit to show to a user as it stands."""


class InvalidInputError(MetercastError):
    """A value that the user gave cannot be used."""


class NotFoundError(MetercastError):
    """The thing asked for does not exist."""


class ConflictError(MetercastError):
    """The request contradicts what is already stored."""


class TooLargeError(MetercastError):
    """An input is past a stated limit."""


class NoHistoryError(MetercastError):
    """There are no readings to work from."""


class StoreUnavailableError(MetercastError):
    """The database cannot be reached, or refuses to write."""


class NotSignedInError(MetercastError):
    """Nobody is known to be asking."""


class ForbiddenError(MetercastError):
    """Whoever is asking may not do this."""


class ThrottledError(MetercastError):
    """Too many attempts to log in have failed. `headers` says when to try again."""

    def __init__(self, wait: timedelta) -> None:
        minutes = wait // timedelta(minutes=1)
        super().__init__(
            f"There have been too many failed attempts. Try again in {minutes} minutes."
        )
        self.headers = {"Retry-After": str(60 * minutes)}


class UnreadableFileError(InvalidInputError):
    """A file holds nothing that can be read with certainty."""


@dataclass(frozen=True)
class Choice:
    """One answer to a question: the `value` to send back, and the `label` to show."""

    value: str
    label: str


@dataclass(frozen=True)
class Question:
    """What a file cannot settle. `key` names the answer's field and the command's option."""

    key: str
    text: str
    choices: tuple[Choice, ...]


class AmbiguousFileError(MetercastError):
    """A file can be read in more than one way, and the user must choose."""

    def __init__(self, question: Question) -> None:
        super().__init__(question.text)
        self.question = question
