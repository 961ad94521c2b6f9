"""The similar-days method: neighbours for the total and each end use, and the total from both."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from metercast.domain.end_uses import EndUse
from metercast.forecasting.data.cleaning import CleanSubMeter
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.inputs import Period
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.similar.criteria import MIN_HOURS_PER_DAY
from metercast.forecasting.similar.scoring import BestDays, SimilarDaySearch
from metercast.forecasting.similar.total import interpolate_total
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# The study's end uses cover about 60% of the total.
MIN_COVER = 0.5
# Far above the whole, they are not parts of this meter.
MAX_COVER = 1.2
# A sub-meter that lacks more of the total's similar days is left out of the sum.
MAX_MISSING_SIMILAR_DAYS = 1


class SubMeterProblem(Enum):
    """Why the total could not be interpolated from the sub-meters."""

    COVER_TOO_HIGH = auto()
    COVER_TOO_LOW = auto()
    TOO_FEW_READINGS = auto()


_PROBLEM_WORDS = {
    SubMeterProblem.COVER_TOO_HIGH: (
        "add up to {cover:.0%} of this meter, and cannot all be parts of it"
    ),
    SubMeterProblem.COVER_TOO_LOW: (
        "that have readings cover only {cover:.0%} of this meter (it takes half)"
    ),
    SubMeterProblem.TOO_FEW_READINGS: "have too few readings on the similar days",
}


@dataclass(frozen=True, eq=False)
class MeterMatch:
    """One meter's load, and its similar days for each sample."""

    load: Floats  # (n_days, 24)
    is_usable: Bools  # (n_days,)
    best: BestDays

    @property
    def forecast(self) -> Floats:
        """Shape (n_samples, 24), with NaN where no similar day has a reading."""
        return self.best.weighted_mean(self.load)


@dataclass(frozen=True, eq=False)
class EndUseForecast:
    """`cover` is the sub-meters' share of the total on the total's similar days.

    `by_end_use` says whether the forecast was interpolated from their sum.
    """

    forecast: Floats  # (n_samples, 24)
    total: MeterMatch
    sub_meters: tuple[MeterMatch, ...]
    cover: Floats  # (n_samples,)
    by_end_use: Bools  # (n_samples,)

    @property
    def problem(self) -> SubMeterProblem | None:
        """On the first day that did without the sub-meters. None if none did, or there are none."""
        if not self.sub_meters or self.by_end_use.all():
            return None
        if self.first_unused_cover > MAX_COVER:
            return SubMeterProblem.COVER_TOO_HIGH
        if 0 < self.first_unused_cover < MIN_COVER:
            return SubMeterProblem.COVER_TOO_LOW
        return SubMeterProblem.TOO_FEW_READINGS

    @property
    def first_unused_cover(self) -> float:
        return float(self.cover[~self.by_end_use][0])


def forecast_by_end_use(
    history: History, samples: Samples, settings: Settings, *, without_weather: bool = False
) -> EndUseForecast:
    grid, days_compared = history.grid, int(settings["days_compared"])
    search = SimilarDaySearch(grid, samples, days_compared, without_weather=without_weather)

    def match(load: Floats, end_use: EndUse, excluded: tuple[Period, ...]) -> MeterMatch:
        is_complete = np.isfinite(load).sum(axis=1) >= MIN_HOURS_PER_DAY
        is_usable = is_complete & ~grid.days_touched(grid.anomalous + excluded)
        return MeterMatch(load, is_usable, search.best_days(end_use, is_usable))

    total = match(grid.load, EndUse.OTHER, grid.excluded)
    sub_meters = tuple(
        match(_sub_meter_load(grid, sub), sub.meter.end_use, sub.meter.excluded)
        for sub in grid.sub_meters
    )
    total_alone = arrays.fill_nan(total.forecast, history.profile(samples))
    interpolated, cover = _total_from_sub_meters(total, sub_meters)
    cover_is_plausible = (cover >= MIN_COVER) & (cover <= MAX_COVER)
    by_end_use = cover_is_plausible & np.isfinite(interpolated).any(axis=1)
    forecast = np.where(
        by_end_use[:, None], arrays.fill_nan(interpolated, total_alone), total_alone
    )
    return EndUseForecast(forecast, total, sub_meters, cover, by_end_use)


def notes_on_end_uses(result: EndUseForecast) -> list[str]:
    if (problem := result.problem) is None:
        return []
    cause = _PROBLEM_WORDS[problem].format(cover=result.first_unused_cover)
    when = " on some days" if result.by_end_use.any() else ""
    return [f"The sub-meters {cause}, so{when} the total is forecast from its own readings alone."]


def _sub_meter_load(grid: DayGrid, sub: CleanSubMeter) -> Floats:
    if not sub.readings:
        return np.full(grid.load.shape, np.nan)
    return grid.lay_out(sub.readings.hours, sub.readings.values)


def _total_from_sub_meters(
    total: MeterMatch, sub_meters: tuple[MeterMatch, ...]
) -> tuple[Floats, Floats]:
    """The interpolated total, shape (n_samples, 24), and the cover, shape (n_samples,)."""
    days = total.best.days
    # On the total's similar days, shape (n_samples, 4, 24).
    day_totals = total.best.take(total.load)
    day_sums = np.zeros(day_totals.shape)
    forecast_sum = np.zeros((len(days), 24))
    for sub in sub_meters:
        is_missing = (days >= 0) & ~sub.is_usable[days]
        has_forecast = sub.best.days[:, 0] >= 0
        is_included = (is_missing.sum(axis=1) <= MAX_MISSING_SIMILAR_DAYS) & has_forecast
        sub_load = np.where(is_missing[..., None], np.nan, total.best.take(sub.load))
        forecast_sum[is_included] += sub.forecast[is_included]
        day_sums[is_included] += sub_load[is_included]

    both_known = np.isfinite(day_sums + day_totals)
    cover = arrays.ratio(
        np.sum(day_sums, axis=(1, 2), where=both_known),
        np.sum(np.abs(day_totals), axis=(1, 2), where=both_known),
    )
    interpolated = interpolate_total(
        forecast_sum, day_sums.swapaxes(1, 2), day_totals.swapaxes(1, 2)
    )
    return interpolated, cover
