"""Score 48-hour forecasts from stale, short or holed readings, or with weather missing.

Each meter is trained once a season, and forecast on seven days of the four weeks that follow.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from meter_folder import Meter, folder_parser, geometric_mean, load_meters
from peers import last_known_week

from metercast.domain.hours import DAY, HOUR
from metercast.forecasting import Inputs, train

SEASONS = (40, 125, 210, 295)
DAYS_AFTER = range(0, 28, 4)

Spoiler = Callable[[Inputs, pd.Timestamp], Inputs]


def unchanged(inputs: Inputs, start: pd.Timestamp) -> Inputs:
    return inputs


def stale(days: int) -> Spoiler:
    return lambda i, start: replace(i, readings=i.readings[: start - days * DAY - HOUR])


def short(days: int) -> Spoiler:
    return lambda i, start: replace(i, readings=i.readings[start - days * DAY :])


def weather_ends(hours: int) -> Spoiler:
    return lambda i, start: replace(i, weather=i.weather[: start + (hours - 1) * HOUR])


def holes(inputs: Inputs, start: pd.Timestamp) -> Inputs:
    count = len(inputs.readings)
    lost = np.repeat(np.random.default_rng(1).random(count // 6 + 1) < 0.2, 6)[:count]
    return replace(inputs, readings=inputs.readings[~lost])


@dataclass(frozen=True)
class Situation:
    spoil: Spoiler = unchanged
    hour: int = 0
    # "shared" is the season's model of the whole data; "season" and "daily" train on spoilt data.
    training: str = "shared"


FRESH = "fresh, from midnight"
SITUATIONS = {
    FRESH: Situation(),
    "from 05:00": Situation(hour=5),
    "from 15:00": Situation(hour=15),
    "3 days stale": Situation(stale(3), training="season"),
    "10 days stale": Situation(stale(10), training="season"),
    "30 days stale": Situation(stale(30), training="season"),
    "three weeks only": Situation(short(21), training="daily"),
    "ten days only": Situation(short(10), training="daily"),
    "a fifth missing": Situation(holes, training="season"),
    "no weather at all": Situation(lambda i, _: replace(i, weather=None), training="season"),
    "weather ends at the start": Situation(weather_ends(0)),
    "weather ends after 18 hours": Situation(weather_ends(18)),
}


def scored_hours(meter: Meter, names: list[str]) -> Iterator[pd.DataFrame]:
    for season in SEASONS:
        shared = train(meter.inputs, before=meter.midnight(season))
        for name in names:
            situation, model = SITUATIONS[name], shared
            for day in DAYS_AFTER:
                start = meter.midnight(season + day) + situation.hour * HOUR
                inputs = situation.spoil(meter.inputs, start)
                if situation.training == "daily" or (situation.training == "season" and not day):
                    model = train(inputs, before=start)
                hours = meter.beside_actual(model.forecast(inputs, start=start, hours=48))
                naive = last_known_week(inputs.readings[: start - HOUR], hours.index)
                yield hours.assign(
                    situation=name,
                    naive=(naive - hours.actual).abs(),
                    width=hours.upper - hours.lower,
                ).dropna()


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--only", default="", help="take the situations whose name holds this")
    args = parser.parse_args()
    names = [name for name in SITUATIONS if args.only in name or name == FRESH]
    scores = []
    for meter in load_meters(args.folder, args.every):
        means = pd.concat(scored_hours(meter, names)).groupby("situation", sort=False).mean()
        own = {
            "error over last known week's": means.error / means.naive,
            "error over fresh": means.error / means.error[FRESH],
            "band over fresh": means.width / means.width[FRESH],
            "coverage": means.covered,
        }
        scores.append(pd.DataFrame(own))
    summaries = dict.fromkeys(scores[0], geometric_mean) | {"coverage": "mean"}
    print(pd.concat(scores).groupby(level=0, sort=False).agg(summaries).round(3).to_string())


if __name__ == "__main__":
    main()
