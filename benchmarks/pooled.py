"""Score the pooled model on meters treated as new, each left out of its own pool.

`meters.csv` also needs use_type, floor_area_m2 and latitude. Pools learn from the readings before
the meter's test year. Each trial keeps only the last days of the meter's readings, and forecasts
48 hours from a local midnight, with the observed weather.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from forecast_accuracy import coverage_of_totals
from meter_folder import DAYS, Meter, folder_parser, geometric_mean, load_meters

from metercast.domain.errors import NoHistoryError
from metercast.forecasting import Forecast, train
from metercast.forecasting.pooled import FEWEST_MEMBERS, Member, Pool, train_pool

# It shares no factor with a week, so that every weekday has its turn.
DAYS_BETWEEN_TRIALS = 13


def located(meter: Meter, latitude: float) -> Meter:
    site = replace(meter.inputs.site, latitude=latitude)
    return replace(meter, inputs=replace(meter.inputs, site=site))


def pool_without(meter: Meter, meters: list[Meter], about: pd.DataFrame) -> Pool:
    def trained(others: list[Meter]) -> Pool:
        members = (Member(other.inputs, about.floor_area_m2[other.name]) for other in others)
        return train_pool(members, before=meter.midnight(0))

    others = [other for other in meters if other is not meter]
    alike = [other for other in others if about.use_type[other.name] == about.use_type[meter.name]]
    return trained(alike if len(alike) >= FEWEST_MEMBERS else others)


def trials(meter: Meter, pool: Pool, size: float, days: int) -> Iterator[tuple[str, Forecast]]:
    for day in range(0, DAYS, DAYS_BETWEEN_TRIALS):
        start = meter.midnight(day)
        if not days:
            yield "pooled", pool.forecast(meter.inputs, size=size, start=start, hours=48)
            continue
        young = replace(meter.inputs, readings=meter.inputs.readings[meter.midnight(day - days) :])
        try:
            own = train(young, before=start).forecast(young, start=start, hours=48)
        except NoHistoryError:
            continue
        yield "own", own
        yield "pooled", pool.blend(own, young, start=start)


def score(meter: Meter, forecasts: list[Forecast]) -> dict[str, float]:
    hours = pd.concat(map(meter.beside_actual, forecasts))
    return {
        "nmae": 100 * hours.error.mean() / hours.actual.abs().mean(),
        "hours in band": 100 * hours.covered.mean(),
        "totals in band": 100 * coverage_of_totals(meter, forecasts),
    }


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[0, 7, 28], help="of own history")
    args = parser.parse_args()
    about = pd.read_csv(args.folder / "meters.csv", index_col="meter_id")
    meters = [located(m, about.latitude[m.name]) for m in load_meters(args.folder)]
    scores = {}
    for meter in meters[:: args.every]:
        pool = pool_without(meter, meters, about)
        for days in args.days:
            made = list(trials(meter, pool, about.floor_area_m2[meter.name], days))
            for model in dict(made):
                own = [forecast for name, forecast in made if name == model]
                scores[meter.name, days, model] = score(meter, own)
    table = pd.DataFrame(scores).T.rename_axis(["meter", "days", "model"])

    nmae = table.nmae.unstack(["days", "model"], sort=False)
    print(f"NMAE, %:\n{nmae.round(1).to_string()}")
    summary = table.groupby(["days", "model"]).agg(
        {"nmae": "median", "hours in band": "mean", "totals in band": "mean"}
    )
    print(f"\nMedian NMAE and mean coverage, %:\n{summary.round(1).to_string()}\n")
    for days in filter(None, args.days):
        ratio = nmae[days, "pooled"] / nmae[days, "own"]
        print(
            f"{days} days: the blend's error over the own model's is {geometric_mean(ratio):.3f} "
            f"(1st, 3rd, ... meters {geometric_mean(ratio[::2]):.3f}; 2nd, 4th, ... "
            f"{geometric_mean(ratio[1::2]):.3f}). It wins on {(ratio < 1).sum()} of {len(ratio)}."
        )


if __name__ == "__main__":
    main()
