"""What can be said about a model without importing it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import product
from typing import Literal

from metercast.domain.errors import InvalidInputError

Settings = Mapping[str, int | float]


@dataclass(frozen=True)
class Paper:
    author: str
    year: int
    title: str


@dataclass(frozen=True)
class Setting:
    """`tried` are the values that tuning tries. With no default, the model chooses."""

    label: str
    default: int | float | None
    tried: tuple[int | float, ...]
    limits: tuple[int, int] | tuple[float, float]

    def checked(self, name: str, value: object) -> int | float:
        low, high = self.limits
        whole = isinstance(low, int)
        if isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high:
            if not whole:
                return float(value)
            if value == int(value):
                return int(value)
        kind = "a whole number" if whole else "a number"
        raise InvalidInputError(f"The setting {name} takes {kind} from {low} to {high}.")


@dataclass(frozen=True)
class ModelCard:
    """`library` is the module that the model needs, and `extra` the one that installs it.

    `drivers` says how it takes them, if at all: as an `effect` that is added to its forecast of
    the rest, or as `inputs` of its own.
    """

    name: str
    title: str
    summary: str
    paper: Paper | None = None
    library: str | None = None
    extra: str = "models"
    settings: Mapping[str, Setting] = field(default_factory=dict)
    drivers: Literal["effect", "inputs"] | None = None
    reads_sub_meters: bool = False

    @property
    def installed(self) -> bool:
        return self.library is None or find_spec(self.library) is not None

    @property
    def install_command(self) -> str | None:
        return None if self.library is None else f'pip install ".[{self.extra}]"'

    @property
    def candidates(self) -> list[dict[str, int | float]]:
        """The settings that tuning tries, in order. Empty if there is nothing to tune."""
        grid = product(*(setting.tried for setting in self.settings.values()))
        return [dict(zip(self.settings, values, strict=True)) for values in grid if values]

    def checked(self, settings: Settings | None) -> dict[str, int | float]:
        """The given settings, with the defaults for the rest."""
        chosen = {name: s.default for name, s in self.settings.items() if s.default is not None}
        for name, value in (settings or {}).items():
            if name not in self.settings:
                remedy = f"Use {' or '.join(self.settings)}." if self.settings else "Leave it out."
                raise InvalidInputError(f"The model {self.name} has no setting {name!r}. {remedy}")
            chosen[name] = self.settings[name].checked(name, value)
        return chosen
