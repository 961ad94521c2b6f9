"""Backtest every model on the same two spells of 28 days, and print the table of the docs."""

import os

import pandas as pd
from meter_folder import Meter, folder_parser, geometric_mean, load_meters

from metercast.domain.hours import DAY
from metercast.evaluation.model_comparison import plan, run_step
from metercast.evaluation.ranking import rank
from metercast.forecasting.registry import MODEL_CARDS

# Days into the test year. Each meter's come a week after the last's, to cover the seasons.
SPELLS = (0, 175)
STAGGER_DAYS, STAGGERED_METERS = 7, 24
SPELL_DAYS = 28
SLOW = ("knn", "mlp", "random_forest", "arima", "lstm", "prophet")
# As each study reports them, on its own private data.
PUBLISHED = {
    "mean": "NRMSE 0.40–0.80",
    "linear": "R² 0.57",
    "knn": "MAPE 19.6%",
    "mlp": "MAPE 16.2%",
    "random_forest": "MAPE 13.9%",
    "arima": "R² −0.09",
    "ets": "R² −0.70",
    "lstm": "R² 0.66",
    "prophet": "NRMSE 0.28–0.49",
    "xgboost": "NRMSE 0.25–0.47",
    "similar_days": "MAPE 5.15%",
}


def cpu_seconds() -> float:
    """Prophet fits in a child process, which counts too."""
    return sum(os.times()[:4])


def score(meter: Meter, position: int, models: list[str]) -> list[dict[str, object]]:
    delay = STAGGER_DAYS * (position % STAGGERED_METERS)
    firsts = [meter.test_start + (day + delay) * DAY for day in SPELLS]
    steps = [step for first in firsts for step in plan(models, first_day=first, days=SPELL_DAYS)]
    results = [run_step(meter.inputs, step, timer=cpu_seconds) for step in steps]
    return [
        {
            "meter": meter.name,
            "model": standing.model,
            "error": standing.error_pct,
            "bias": standing.bias_pct,
            "mape": standing.metrics.mape,
            "nrmse": standing.metrics.nrmse,
            "r2": standing.metrics.r2,
            "coverage": standing.metrics.coverage_pct,
            "seconds": standing.seconds / len(SPELLS),
        }
        for standing in rank(meter.inputs, results).standings
    ]


def table(scores: pd.DataFrame) -> pd.DataFrame:
    errors = scores.pivot_table("error", "meter", "model")
    ratios = errors.div(errors["auto"], axis=0)
    shared = ratios.dropna()
    own = scores[scores.meter.isin(shared.index)].drop(columns="meter").groupby("model")
    median, mean = own.median(), own.mean()
    on_all = ratios.dropna(axis=1).apply(geometric_mean)
    columns = {
        "Error": median.error.map("{:.1f}%".format),
        "Against `auto`": shared.apply(geometric_mean).map("{:.2f}".format),
        "Bias": median.bias.map("{:z.1f}%".format),
        "MAPE": median.mape.map("{:.1f}%".format),
        "NRMSE": median.nrmse.map("{:.2f}".format),
        "R²": median.r2.map("{:z.2f}".format),
        "In band": mean.coverage.map("{:.0f}%".format),
        "CPU seconds": mean.seconds.map("{:.1f}".format),
        f"Against `auto`, all {len(errors)} meters": on_all.map("{:.2f}".format),
        "Published, on other data": pd.Series(PUBLISHED),
    }
    order = shared.apply(geometric_mean).sort_values().index
    return pd.DataFrame(columns).loc[order].fillna("–").replace("-", "−", regex=True)


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--slow-every", type=int, default=4, help="slow models take every Nth")
    args = parser.parse_args()
    every_model = [card.name for card in MODEL_CARDS if card.name != "solar"]
    quick = [name for name in every_model if name not in SLOW]
    scores = pd.DataFrame(
        row
        for position, meter in enumerate(load_meters(args.folder, args.every))
        for row in score(meter, position, quick if position % args.slow_every else every_model)
    )
    shown = table(scores)
    print(f"Every model ran on: {', '.join(scores.meter[scores.model == SLOW[0]])}\n")
    lines = [["Model", *shown], ["---"] * (1 + shown.shape[1])]
    lines += [[f"`{name}`", *row] for name, *row in shown.itertuples()]
    print("\n".join(f"| {' | '.join(cells)} |" for cells in lines))


if __name__ == "__main__":
    main()
