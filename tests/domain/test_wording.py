from datetime import date, timedelta

import pytest

from metercast.domain import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12345.6, "12,346"),
        (43.64, "43.6"),
        (1.5, "1.50"),
        (0.0123, "0.012"),
        (-1e-9, "0"),
        (-20, "−20.0"),
    ],
)
def test_numbers(value, text):
    assert wording.number(value) == text


def test_money():
    assert wording.money(82.4, "EUR") == "€82"
    assert wording.money(-3.456, "SEK") == "−3.46\N{NO-BREAK SPACE}SEK"


def test_a_run_of_days_names_each_year_once():
    assert wording.days(date(2024, 3, 1), date(2024, 3, 7)) == "1 Mar – 7 Mar 2024"
    assert wording.days(date(2023, 12, 24), date(2024, 1, 1)) == "24 Dec 2023 – 1 Jan 2024"


@pytest.mark.parametrize(
    ("hours", "text"), [(1, "1 hour"), (47, "47 hours"), (72, "3 days"), (2200, "3 months")]
)
def test_durations(hours, text):
    assert wording.duration(timedelta(hours=hours)) == text
