import pytest

from metercast.simulation import simulate_pv
from tests.support.simulated import OFFICE, WEATHER


def test_solar_prints_the_balance_and_the_best_start(run_on_columns):
    columns = {"Office": OFFICE, "Roof": simulate_pv(WEATHER, 250, seed=3)}
    options = ["--series", "Office", "--generation", "Roof", "--power-kw", "200"]
    code, table, notes = run_on_columns("solar", columns, *options, "--location", "41.4,2.2")
    assert (code, len(table), table.generation[:5].sum()) == (0, 24, 0)
    net = table.load - table.generation
    assert (table.shortfall - table.surplus).tolist() == pytest.approx(net.tolist())
    assert f"Start it at {table.surplus.idxmax():02}:00" in notes
    code, _, message = run_on_columns("solar", columns, *options, "--location", "141,2")
    assert (code, "latitude and longitude" in message) == (1, True)
