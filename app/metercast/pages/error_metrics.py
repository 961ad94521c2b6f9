"""How the measures of a forecast's error are written."""

from typing import Literal

from metercast.domain import wording
from metercast.domain.units import Unit

# One absurd forecast makes a mean of twenty digits, which would burst its column.
_ABSURD = 1e7


def measure(
    value: float | None, kind: Literal["share", "percent", "amount", "plain"], unit: str = "kWh"
) -> str:
    if value is None:
        return wording.NOTHING
    if kind == "share":
        return measure(100 * value, "percent")
    if abs(value) >= _ABSURD:
        digits, exponent = f"{value:.1e}".split("e")
        after = {"percent": "%", "amount": f"\N{NO-BREAK SPACE}{Unit(unit).symbol}", "plain": ""}
        return f"{digits}e{int(exponent)}{after[kind]}".replace("-", "−")
    if kind == "plain":
        return f"{value:z,.2f}".replace("-", "−")
    return wording.percent(value) if kind == "percent" else wording.amount(value, unit)


def degrees(value: float | None) -> str:
    if value is None:
        return wording.NOTHING
    return f"{value:z.1f}\N{NO-BREAK SPACE}°C".replace("-", "−")
