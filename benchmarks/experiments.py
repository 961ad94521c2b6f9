"""Run the three experiments on the last 364 days of each meter."""

import pandas as pd
from meter_folder import folder_parser, geometric_mean, load_meters

from metercast.evaluation.experiments import Plan, conclude, plan, run_step

# MAPE as usual and spoilt: Picatoste 2017, tables 9 to 11. A random forest, on one office.
THESIS = {
    "no_calendar": (13.87, 19.78),
    "never_retrained": (10.65, 12.46),
    "good_temperature": (10.65, 10.95),
    "poor_temperature": (10.65, 12.16),
}


def thinned(planned: Plan, every: int, offset: int) -> Plan:
    """Every Nth period of four weeks. The offset moves on by meter, so all seasons have a turn."""
    periods = [step.days for step in planned.steps if step.kind == "usual"]
    kept = {day for days in periods[offset % every :: every] for day in days}
    steps = (
        step.model_copy(update={"days": tuple(day for day in step.days if day in kept)})
        for step in planned.steps
    )
    return planned.model_copy(update={"steps": tuple(step for step in steps if step.days)})


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--periods", type=int, default=1, help="take every Nth four weeks")
    args = parser.parse_args()
    scores, verdicts = [], {}
    for position, meter in enumerate(load_meters(args.folder, args.every)):
        planned = thinned(plan(meter.inputs, model=args.model), args.periods, position)
        found = conclude(planned, [run_step(meter.inputs, step) for step in planned.steps])
        verdicts[meter.name] = {one.name: one.verdict for one in found.experiments}
        verdicts[meter.name]["most worth fixing"] = found.most_worth_fixing or "none"
        scores += [
            {
                "meter": meter.name,
                "variant": score.variant.value,
                "usual MAPE": one.scores[0].mape,
                "spoilt MAPE": score.mape,
                "extra": score.extra_error_pct,
            }
            for one in found.experiments
            for score in one.scores[1:]
        ]
    rows, verdict = pd.DataFrame(scores), pd.DataFrame(verdicts).T

    extra = rows.pivot(index="meter", columns="variant", values="extra").reindex(columns=THESIS)
    print(f"Extra error, %:\n{extra.round(1).join(verdict).to_string()}")
    thesis = pd.DataFrame(THESIS, ["usual", "spoilt"]).T
    table = pd.DataFrame(
        {
            "meters": extra.count(),
            "extra error, %": 100 * ((1 + extra / 100).apply(geometric_mean) - 1),
            "least": extra.min(),
            "most": extra.max(),
        }
    ).join(rows.groupby("variant")[["usual MAPE", "spoilt MAPE"]].median().add_prefix("median "))
    print(f"\nThese meters (the extra error is a geometric mean):\n{table.round(1).to_string()}")
    thesis["extra error, %"] = 100 * (thesis.spoilt / thesis.usual - 1)
    print(f"\nThe thesis's MAPE, from other data and another model:\n{thesis.round(2).to_string()}")
    counts = verdict.apply(pd.Series.value_counts).fillna(0).astype(int)
    print(f"\nMeters by verdict:\n{counts.to_string()}")


if __name__ == "__main__":
    main()
