"""The inputs from which `auto` predicts how a day will differ from its profile.

Loads are divided by the meter's recent scale, and most inputs are differences from the
profile, so that zero, which stands in for whatever is missing, means "nothing unusual".
"""

import re
from dataclasses import dataclass

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.features.analogue_days import Analogues
from metercast.forecasting.features.weather import FeltWeather
from metercast.numerics import arrays
from metercast.numerics.arrays import rows_at
from metercast.numerics.types import Bools, Floats, Ints

LARGEST = 3
HOURS = np.arange(24)
Columns = dict[str, Floats]
# Bends and products that a straight line needs, and that only slow the trees down.
_LINEAR_ONLY = re.compile(
    r"^(walls|last indoors) (cooling|heating)|^(hot|cold|constant)$"
    r"|if small|if alike|by swing|by opening"
)


@dataclass(frozen=True, eq=False)
class Features:
    """`linear` and `context` are hours by inputs by samples. Only the trees see the context."""

    names: list[str]
    linear: Floats
    is_weather: Bools
    for_trees: Ints
    context: Floats
    base: Floats
    scale: Floats
    mean_abs_residual: Floats


class FeatureMaker:
    def __init__(self, history: History, uses_weather: bool) -> None:
        self.history = history
        self.felt = FeltWeather(history, uses_weather)
        self.analogues = Analogues(history, self.felt.indoors)
        self.week_miss = arrays.mean_before(history.residual, 7)
        self.recent_air = arrays.mean_before(self.felt.air, 3)

    def make(self, samples: Samples) -> Features:
        history, day, origin = self.history, samples.day, samples.origin
        base = arrays.filled(history.profile(samples))
        scale = history.scale[origin, None]
        per_scale = arrays.filled(arrays.ratio(np.ones(1), scale))
        level = base * per_scale
        swing = level - level.min(axis=1, keepdims=True)

        weather, usual_temperature = self.felt.against_references(samples)
        temperature = arrays.filled(self.felt.indoors[day], usual_temperature)
        weather["indoors by load"] = weather["indoors"] * np.clip(level, -LARGEST, LARGEST)
        air = self.felt.air[day]
        weather["since the last days"] = air - self.recent_air[origin]
        weather["next hours"] = air[:, np.minimum(HOURS + 3, 23)] - air
        loads = self._recent_loads(samples, base)
        for name, analogue in self.analogues.find(samples, temperature):
            weather[f"{name} temperature"] = analogue.temperature_gap
            loads[f"{name} mean"] = analogue.mean - base
            loads[f"{name} median"] = analogue.median - base
            loads[f"{name} last day"] = analogue.last_day_gap
            loads[f"{name} last evening"] = _over(analogue.last_day_gap[:, 21:])
        loads = {name: np.clip(v * per_scale, -LARGEST, LARGEST) for name, v in loads.items()}

        past, _ = self.felt.against_references(Samples(origin - 1, origin - 1))
        others = {f"last {name}": past[name][:, 23:] for name in self.felt.names[:3]}
        others |= self._calendar(samples, level, swing, per_scale)
        columns = loads | weather | others
        labels = history.labels
        dates = (labels.weekday[day], labels.day_of_year[day], labels.kind[day], samples.lead)
        context = [HOURS[None, :], level, swing, temperature, *(v[:, None] for v in dates)]
        return Features(
            names=list(columns),
            linear=_stacked(list(columns.values()), len(samples)),
            is_weather=np.array([name in weather for name in columns]),
            for_trees=np.flatnonzero([not _LINEAR_ONLY.search(name) for name in columns]),
            context=_stacked(context, len(samples)),
            base=base,
            scale=scale,
            mean_abs_residual=history.mean_abs_residual[origin] * per_scale,
        )

    def _recent_loads(self, samples: Samples, base: Floats) -> Columns:
        history, day, last = self.history, samples.day, samples.origin - 1
        load, kind = history.load, history.labels.kind
        miss, usual = history.residual[last], 1.5 * history.mean_abs_residual[samples.origin]
        evening = _over(miss[:, 20:])
        last_hour = arrays.filled(miss[:, 23:], evening)
        last_alike = rows_at(load, history.newest_alike(samples)) - base
        week_before = day - 7 * (1 + samples.lead // 7)
        same_kind = kind[np.maximum(week_before, 0)] == kind[day]
        last_days = rows_at(load, last - np.arange(3)[:, None])
        as_ever = (kind == history.labels.ordinary)[day] | history.labels.holiday[day]
        return {
            "weekday": rows_at(history.weekday_median, history.newest_weekday(samples)) - base,
            "week before": (rows_at(load, week_before) - base) * same_kind[:, None],
            "last alike": last_alike,
            "last alike, smooth": arrays.smoothed(arrays.filled(last_alike), 0.6),
            "last days": (arrays.median(last_days, 0) - base) * as_ever[:, None],
            "smoothing": arrays.smoothed(base, 0.3) - base,
            "jump": load[last, 23:] - base[:, :1],
            "carry": np.exp(-HOURS / 4) * (load[last, 23:] - base),
            "miss": miss,
            "miss if alike": miss * (kind[last] == kind[day])[:, None],
            "miss if small": np.clip(miss, -usual, usual),
            "miss, smooth": arrays.smoothed(arrays.filled(miss), 0.6),
            "miss in the day": _over(miss),
            "miss in the evening": evening,
            "miss at 22": miss[:, 22:23],
            "miss at 23": last_hour,
            "miss at 23 if small": np.clip(last_hour, -usual[:, 23:], usual[:, 23:]),
            "miss in the week": self.week_miss[samples.origin],
        }

    def _calendar(
        self, samples: Samples, level: Floats, swing: Floats, per_scale: Floats
    ) -> Columns:
        """The building's own closures have no input here: they always get the closed profile."""
        history, labels = self.history, self.history.labels
        working = labels.kind == DayKind.WORKING
        off = labels.ordinary > DayKind.REDUCED
        before_christmas = np.roll(labels.year_end, -6) & ~labels.year_end

        def on(flags: Bools) -> Floats:
            return flags[samples.day, None].astype(float)

        holiday, year_end = on(labels.holiday), on(labels.year_end & working)
        opening = per_scale * (
            history.of_kind(DayKind.WORKING, samples.origin)
            - history.of_kind(DayKind.CLOSED, samples.origin)
        )
        return {
            "holiday": holiday,
            "holiday by swing": holiday * swing,
            "holiday by opening": holiday * opening,
            "year end": year_end,
            "year end by swing": year_end * swing,
            "year end by opening": year_end * opening,
            "year end by load": on(labels.year_end) * level,
            "before Christmas": on(before_christmas) * swing,
            "first of the week": on(working & np.roll(off, 1)),
            "last of the week": on(working & np.roll(off, -1)),
            "constant": np.ones((1, 1)),
        }


def _over(hours: Floats) -> Floats:
    return arrays.mean(hours)[:, None]


def _stacked(columns: list[Floats], samples: int) -> Floats:
    stack = np.empty((24, len(columns), samples), np.float32)
    for position, column in enumerate(columns):
        stack[:, position] = column.T
    np.copyto(stack, 0, where=np.isnan(stack))
    # Rounding noise must not look like a signal where an input is otherwise zero.
    stack *= 2.0**16
    np.rint(stack, out=stack)
    stack /= 2.0**16
    return stack
