"""What the demo's meters read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from zlib import crc32

import pandas as pd

from metercast import simulation
from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.hours import DAY
from metercast.domain.site import Site
from metercast.services.demo.buildings import DemoBuilding, DemoMeter

KWH_PER_GUEST = 9.0
# How much of a sub-meter's daytime load is left on in a faulty night.
WASTE_SHARE = 0.9


@dataclass(frozen=True)
class DemoSimulation:
    demo: DemoBuilding
    site: Site
    hours: pd.DatetimeIndex
    added: date

    def weather(self) -> pd.DataFrame:
        return simulation.simulate_weather(self.hours, self.site, self.demo.climate, self._seed(""))

    def readings(self) -> dict[str, pd.Series]:
        """By the meter's name."""
        weather = self.weather()
        return dict(pair for meter in self.demo.meters for pair in self._with_parts(meter, weather))

    def _with_parts(
        self, meter: DemoMeter, weather: pd.DataFrame
    ) -> Iterator[tuple[str, pd.Series]]:
        use = self._use(meter, weather)
        for part in meter.sub_meters:
            own = self._use(part, weather)
            if part.load and part.faults_since is not None:
                extra, since = (
                    WASTE_SHARE * part.load.while_open,
                    self.added - part.faults_since * DAY,
                )
                own = simulation.with_waste(own, self.site, extra, since, self._unlisted_days())
            use = (use + own).round(2)
            yield part.fields.name, own
        if meter.load and meter.faults_since is not None:
            since = self.added - meter.faults_since * DAY
            use = simulation.with_faults(use, self.site, meter.load, since, self._unlisted_days())
        yield meter.fields.name, use

    def _use(self, meter: DemoMeter, weather: pd.DataFrame) -> pd.Series:
        seed, hotel, calendar = self._seed(meter.fields.name), self.demo.hotel, self.site.calendar
        lived = replace(calendar, ranges=self._unlisted_days() + calendar.ranges)
        site = replace(self.site, calendar=lived)
        if hotel and meter.load:
            return simulation.simulate_hotel_use(
                weather, site, meter.load, hotel, KWH_PER_GUEST, seed
            )
        if hotel:
            return simulation.simulate_hot_water(self.hours, site, hotel, seed)
        if meter.load:
            return simulation.simulate_use(weather, site, meter.load, seed)
        return simulation.simulate_pv(weather, meter.fields.peak_kw or 0, seed)

    def _unlisted_days(self) -> tuple[DateRange, ...]:
        """What the calendar was not told: a recent Sunday's work, and a closure a year ago."""
        if not self.demo.has_unlisted_days:
            return ()
        sunday = self.added - timedelta(days=self.added.weekday() + 8)
        monday = sunday + DAY - timedelta(weeks=46)
        return (
            DateRange(sunday, sunday, DayCategory.WORKING),
            DateRange(monday, monday + 4 * DAY, DayCategory.CLOSED),
        )

    def _seed(self, name: str) -> int:
        return crc32((self.demo.fields.name + name).encode())
