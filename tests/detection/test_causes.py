import numpy as np
import pytest

from metercast.detection import find_cause
from metercast.domain.end_uses import EndUse
from metercast.domain.hours import HOUR
from metercast.forecasting.inputs import SubMeter
from tests.support.metered import SITE, at, readings

START, END = at("2025-03-04 20:00"), at("2025-03-05 06:00")


def part(name, end_use, extra=0.0):
    use = readings() / 4
    use[START : END - HOUR] += extra
    return SubMeter(name, end_use, use.dropna().tz_convert("UTC"))


def cause(excess, *parts):
    return find_cause(START, END, excess, parts, SITE)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_end_use_with_most_of_the_excess_is_named(sign):
    lights, plugs = part("L", EndUse.INDOOR_LIGHTING, sign * 8), part("P", EndUse.APPLIANCES, sign)
    found = cause(sign * 100, plugs, lights)
    assert (found.end_use, found.sub_meters) == (EndUse.INDOOR_LIGHTING, ("L",))
    assert (found.excess, found.share) == pytest.approx((sign * 80, 0.8), rel=0.03)


def test_sub_meters_of_one_end_use_count_together():
    floors = [part(name, EndUse.COOLING, extra) for name, extra in (("1", 3), ("2", 4), ("3", 0))]
    assert cause(100, *floors).sub_meters == ("2", "1")
    assert cause(100, part("1", EndUse.OTHER, 3), part("2", EndUse.OTHER, 4)) is None


def test_the_share_is_at_most_all():
    assert cause(50, part("L", EndUse.COOLING, 8)).share == 1


@pytest.mark.parametrize("extra", [0, 3, -8, np.nan])
def test_no_sub_meter_explains_it(extra):
    assert cause(100, part("L", EndUse.COOLING, extra)) is None


def test_nothing_to_go_by():
    whole = part("L", EndUse.COOLING, 8)
    assert cause(100) is None
    assert cause(0, whole) is None
    for since in (START - 48 * HOUR, END):
        assert cause(100, SubMeter("L", EndUse.COOLING, whole.readings[since:])) is None
