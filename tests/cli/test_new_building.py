import pytest

from tests.support.simulated import OFFICE


def test_a_new_building_is_forecast_from_its_size(run_on_columns):
    columns = {name: size * OFFICE for name, size in (("Hall", 1), ("Lab", 2), ("Gym", 3))}
    like = ["--like", "Hall=1000", "--like", "Lab=2000", "--like", "Gym=3000"]
    code, table, notes = run_on_columns("new-building", columns, "--size", "5000", *like)
    assert (code, len(table), "3 other buildings" in notes) == (0, 48, True)
    assert table.forecast[:24].sum() == pytest.approx(5 * (20 * 24 + 60 * 11), rel=0.1)
    code, _, message = run_on_columns("new-building", columns, "--size", "5000", *like[:4])
    assert (code, "needs 3 other" in message) == (1, True)
