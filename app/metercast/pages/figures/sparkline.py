"""A day's shape as the points of an SVG line, in a box of 100 by 24."""

from collections.abc import Sequence


def sparkline(values: Sequence[float]) -> str:
    low, high = min(0, *values), max(0, *values)
    across, up = 100 / max(len(values) - 1, 1), 22 / ((high - low) or 1)
    return " ".join(f"{i * across:.1f},{23 - (v - low) * up:.1f}" for i, v in enumerate(values))
