import pandas as pd
import pytest

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import make_site
from tests.parsing.making import SYDNEY, TORONTO, Known, assert_hours, read

BRISBANE = make_site("Australia/Brisbane")
MARKET = Known("2025-10-04", minutes=30, site=BRISBANE)
KNOWN = Known("2024-11-02", site=TORONTO)


def stream(suffix, unit="kWh", known=MARKET, factor=1, updated="20251008000000"):
    minutes = 24 * 60 // len(next(iter(known.days.values())))
    lines = [f"200,NMI0000001,E1B1,1,{suffix},N1,M1,{unit},{minutes},"]
    for day, rows in known.days.items():
        values = ",".join(f"{row.use * factor:.2f}" for row in rows)
        lines.append(f"300,{day:%Y%m%d},{values},A,,,{updated},")
    return lines


def nem12(*lines):
    return "\n".join(["100,NEM12,202510080405,MDP,RETAILER", *lines, "900"])


def test_nem12_keeps_to_market_time_and_leaves_out_reactive_energy():
    text = nem12(*stream("E1"), *stream("B1", "WH", factor=1000), *stream("Q1", "kVArh"))
    export = read(text, SYDNEY)
    assert [(s.name, s.is_export) for s in export.series] == [
        ("NMI0000001 E1", False),
        ("NMI0000001 B1", True),
    ]
    for series in export.series:
        assert_hours(series.hourly, MARKET.hourly)


def test_nem12_with_a_change_of_step_and_a_revised_day():
    later = Known("2025-10-07", minutes=5, site=BRISBANE)
    stale = stream("E1", factor=2, updated="20251007000000")
    export = read(nem12(*stream("E1"), *stale, *stream("E1", known=later)), SYDNEY)
    assert_hours(export.pick().hourly, pd.concat([MARKET.hourly, later.hourly]))


def test_nem12_null_intervals_are_gaps():
    lines = stream("E1")
    lines[1:2] = [lines[1].replace(",A,", ",V,"), "400,1,4,N,,", "400,5,48,A,,"]
    lines[-1] = lines[-1].replace(",A,", ",N,")
    assert_hours(read(nem12(*lines), SYDNEY).pick().hourly, MARKET.hourly[2:48])


def test_nem12_with_too_few_values_is_refused():
    lines = stream("E1")
    lines[0] = lines[0].replace(",30,", ",15,")
    with pytest.raises(UnreadableFileError, match="Line 3 is not a valid NEM12"):
        read(nem12(*lines), SYDNEY)


def entry(address, content, related=""):
    links = (
        f'<link rel="self" href="{address}"/>'
        + f'<link rel="related" href="{related}"/>' * bool(related)
    )
    return f"<entry>{links}<content>{content}</content></entry>"


def meter_reading(number, uom=72, power=0, flow=1, factor=1000, seconds=900):
    readings = "".join(
        f"<e:IntervalReading><e:timePeriod><e:duration>{seconds}</e:duration>"
        f"<e:start>{row.start.timestamp():.0f}</e:start></e:timePeriod>"
        f"<e:value>{row.use * factor:.0f}</e:value></e:IntervalReading>"
        for row in KNOWN.rows
    )
    kind = f"<e:flowDirection>{flow}</e:flowDirection><e:uom>{uom}</e:uom>"
    kind += f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier>"
    return [
        entry(f"/MeterReading/{number}", "<e:MeterReading/>", f"/ReadingType/{number}"),
        entry(
            f"/MeterReading/{number}/IntervalBlock/1",
            f"<e:IntervalBlock>{readings}</e:IntervalBlock>",
        ),
        entry(f"/ReadingType/{number}", f"<e:ReadingType>{kind}</e:ReadingType>"),
    ]


def feed(entries):
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'


def test_green_button_links_each_block_to_its_unit():
    entries = (
        meter_reading(1)
        + meter_reading(10, power=1, flow=19, factor=100)
        + meter_reading(2, uom=73)
    )
    export = read(feed(entries[::-1]), TORONTO)
    assert [(s.name, s.is_export) for s in export.series] == [
        ("Received", True),
        ("Delivered", False),
    ]
    for series in export.series:
        assert_hours(series.hourly, KNOWN.hourly)


def test_green_button_gas():
    KNOWN.check(feed(meter_reading(1, uom=169, power=-3)), 29.307107)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (feed(meter_reading(1, seconds=2_592_000)), "Ask the utility"),
        (feed(meter_reading(1))[:-500], "cut short"),
        ('<!DOCTYPE feed [<!ENTITY a "b">]>' + feed(meter_reading(1)), "damaged"),
    ],
    ids=["monthly", "cut", "entities"],
)
def test_green_button_that_cannot_be_used(text, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(text, TORONTO)


def test_nem12_that_a_spreadsheet_saved_with_semicolons():
    text = nem12(*stream("E1")).replace(",", ";")
    for saved in (text, text.replace(".", ",")):
        assert_hours(read(saved, SYDNEY).pick().hourly, MARKET.hourly)
