"""A model's description and hyperparameters, which can be read without importing the model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import product
from typing import Literal, TypeGuard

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

    def parse(self, name: str, value: object) -> int | float:
        """`value` in the type of the limits. Raises `InvalidInputError` if it does not fit them."""
        low, high = self.limits
        takes_integers = isinstance(low, int)
        if _is_number(value) and low <= value <= high:
            if not takes_integers:
                return float(value)
            if value == int(value):
                return int(value)
        kind = "a whole number" if takes_integers else "a number"
        raise InvalidInputError(f"The setting {name} takes {kind} from {low} to {high}.")


@dataclass(frozen=True)
class ModelCard:
    """A model's entry in the registry.

    `library` is the optional module that it needs, and `extra` the pip extra that installs it.
    `drivers` says how it takes drivers, if at all: as a linear `effect` that is added to its
    forecast of the rest, or as `inputs` (features) of its own.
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

    def resolve_settings(self, settings: Settings | None) -> dict[str, int | float]:
        """The given settings, with defaults for the rest. A bad one raises `InvalidInputError`."""
        chosen = {name: s.default for name, s in self.settings.items() if s.default is not None}
        for name, value in (settings or {}).items():
            if name not in self.settings:
                remedy = f"Use {' or '.join(self.settings)}." if self.settings else "Leave it out."
                raise InvalidInputError(f"The model {self.name} has no setting {name!r}. {remedy}")
            chosen[name] = self.settings[name].parse(name, value)
        return chosen


def _is_number(value: object) -> TypeGuard[int | float]:
    return isinstance(value, int | float) and not isinstance(value, bool)
