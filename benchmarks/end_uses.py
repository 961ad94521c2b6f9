"""Backtest `similar_days`, with and without end uses, beside `auto` and `last_week`.

The folder holds `golden_office`, `golden_weather`, `turin_campus` and `turin_weather`, each a
`.csv.gz` with times in UTC. Forecasts run 48 hours from each local midnight.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
from meter_folder import Meter

from metercast.domain.end_uses import EndUse
from metercast.domain.hours import local_date
from metercast.domain.site import make_site
from metercast.evaluation.backtest import backtest
from metercast.forecasting import Inputs, SubMeter
from metercast.forecasting.model_cards import Settings

ELECTRIC = {
    "Mechanical": EndUse.OTHER,
    "Lighting": EndUse.INDOOR_LIGHTING,
    "Plugs": EndUse.APPLIANCES,
    "Data centre": EndUse.APPLIANCES,
}
THERMAL = {"Heating": EndUse.HEATING, "Cooling": EndUse.COOLING}
# Golden has one year, so it starts on four weeks of history. Turin starts on a year.
GOLDEN_FROM, TURIN_FROM = date(2011, 1, 29), date(2014, 6, 1)
WHOLE_YEAR = {"days_compared": 371}
CONTENDERS = {
    "`last_week`": ("last_week", False, None),
    "`similar_days`, total alone": ("similar_days", False, None),
    "`similar_days`, end uses": ("similar_days", True, None),
    "The same from a whole year, total alone": ("similar_days", False, WHOLE_YEAR),
    "The same from a whole year, end uses": ("similar_days", True, WHOLE_YEAR),
    "`auto`": ("auto", False, None),
}


def meters(folder: Path) -> Iterator[Meter]:
    def hourly(name: str) -> pd.DataFrame:
        table = pd.read_csv(folder / f"{name}.csv.gz", index_col=0, parse_dates=True)
        return table.asfreq("h").astype(float).rename(columns=lambda c: c.removesuffix(" (kWh)"))

    def parts(table: pd.DataFrame, uses: dict[str, EndUse]) -> tuple[SubMeter, ...]:
        return tuple(SubMeter(name, use, table[name]) for name, use in uses.items())

    office, campus = hourly("golden_office"), hourly("turin_campus")
    electricity = office["Electricity total"]
    golden = Inputs(electricity, make_site("America/Denver", "US", "CO"), hourly("golden_weather"))
    # Its end uses add up to the total, so some are held back to leave an unmetered rest.
    some = {name: ELECTRIC[name] for name in ("Lighting", "Data centre")}
    # Heat and cold are not part of its electricity. Only this sum tries their weights.
    energy = electricity + office["Heating"] + office["Cooling"]
    for name, total, uses in (
        ("Golden, electricity, all four end uses", electricity, ELECTRIC),
        ("Golden, electricity, lighting and data centre only", electricity, some),
        ("Golden, electricity plus heating and cooling", energy, ELECTRIC | THERMAL),
    ):
        inputs = replace(golden, readings=total, sub_meters=parts(office, uses))
        yield Meter(name, inputs, GOLDEN_FROM)
    turin = Inputs(campus["Total"], make_site("Europe/Rome", "IT"), hourly("turin_weather"))
    chiller = parts(campus, {"Chiller": EndUse.COOLING})
    yield Meter("Turin, with its chiller", replace(turin, sub_meters=chiller), TURIN_FROM)


def score(meter: Meter, model: str, with_end_uses: bool, settings: Settings | None) -> list[str]:
    inputs = meter.inputs if with_end_uses else replace(meter.inputs, sub_meters=())
    days = (local_date(inputs.readings.index[-1], inputs.site.timezone) - meter.test_start).days
    starts = [meter.midnight(day) for day in range(days)]
    made = list(backtest(inputs, starts, model=model, settings=settings))
    hours = pd.concat(map(meter.beside_actual, made))
    used = hours[hours.actual != 0]
    fell_back = sum(one.sub_meters_unused for one in made)
    return [
        f"{hours.error.mean() / hours.actual.abs().mean():.1%}",
        f"{(used.error / used.actual.abs()).mean():.1%}",
        f"{hours.covered.mean():.0%}",
        f"{len(made) - fell_back} of {len(made)}" if with_end_uses else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("| Meter | Model | Error | MAPE | In band | Read off the end uses |")
    print("| --- " * 6 + "|")
    for meter in meters(folder):
        subs = sum(sub.readings.sum() for sub in meter.inputs.sub_meters)
        title = f"{meter.name} ({subs / meter.inputs.readings.sum():.0%})"
        for label, contender in CONTENDERS.items():
            print(f"| {' | '.join([title, label, *score(meter, *contender)])} |", flush=True)
            title = ""


if __name__ == "__main__":
    main()
