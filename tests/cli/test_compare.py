import signal
import sys

import pytest

from metercast.evaluation import model_comparison
from metercast.forecasting.registry import MODEL_CARDS
from tests.cli.test_forecast import run  # noqa: F401

# The fixture has to be imported, and each test then names it again.
# ruff: noqa: F811


def test_the_table_is_in_order_of_error_and_the_sentence_goes_to_standard_error(run):
    code, table, notes = run("compare", "--models", "mean, last_week", "--days", "16")
    assert (code, list(table.model)) == (0, ["last_week", "mean"])
    assert {"error_pct", "bias_pct", "coverage_pct", "seconds"} <= set(table)
    assert table.hours.nunique() == 1
    assert notes.startswith("Over 16 days, Last week had")


def test_tuning_shows_the_settings_that_it_chose(run):
    code, table, _ = run("compare", "--models", "knn", "--days", "2", "--tune")
    assert code == 0
    assert table.settings[0] in ("k=1", "k=2", "k=5", "k=10", "k=20")


def test_without_the_extras_it_compares_the_rest_and_says_what_to_install(run, monkeypatch):
    for library in {card.library for card in MODEL_CARDS} - {None}:
        monkeypatch.setitem(sys.modules, library, None)
    _, table, notes = run("compare", "--days", "2")
    assert set(table.model) == {card.name for card in MODEL_CARDS if not card.library} - {"solar"}
    assert """Left out: lstm. To add, run in Metercast's folder: pip install ".[lstm]\"""" in notes


def test_ctrl_c_stops_it_with_no_table(run, monkeypatch, request):
    # A suite that runs in the background inherits the order to ignore the signal.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    monkeypatch.setattr(
        model_comparison, "backtest", lambda *_, **__: signal.raise_signal(signal.SIGINT)
    )
    stopped = run("compare", "--models", "mean")
    assert stopped == (130, "", "Stopped before the comparison was complete.\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--models mean,oracle", "Unknown model 'oracle'"),
        ("--models ,", "at least one model"),
        ("--days 0", "--days takes 1 to"),
        ("--retrain-every -1", "--retrain-every takes 1 to"),
        ("--start soon", "Write it like 2024-03-01"),
        ("--models mean --start 2020-01-01 --days 3", "Choose days that have readings"),
        ("--models knn --tune --start 2025-08-20", "Tuning knn takes 21 days"),
    ],
)
def test_bad_options_are_explained(run, options, message):
    code, table, notes = run("compare", *options.split())
    assert (code, table) == (1, "")
    assert message in notes
