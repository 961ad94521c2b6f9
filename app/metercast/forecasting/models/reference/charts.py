"""What a model has learnt, as plain data that a page can draw."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Chart:
    """The unit `use` is the meter's own, for one hour. Labels that are dates are in ISO 8601."""

    key: str
    title: str
    shape: Literal["bars", "line"]
    unit: Literal["use", "percent"]
    labels: tuple[str, ...]
    values: tuple[float, ...]


def use_chart(
    key: str, title: str, shape: Literal["bars", "line"], points: Iterable[tuple[str, float]]
) -> Chart:
    """A chart of (label, value) `points` in the meter's unit."""
    labels, values = zip(*points, strict=True)
    return Chart(key, title, shape, "use", labels, tuple(map(float, values)))


def importance_chart(weights: Mapping[str, float]) -> Chart:
    """Each feature's share of the total, the largest first."""
    total = sum(weights.values()) or 1.0
    labels = tuple(sorted(weights, key=lambda label: -weights[label]))
    shares = tuple(float(100 * weights[label] / total) for label in labels)
    return Chart("importance", "How much each input counts", "bars", "percent", labels, shares)
