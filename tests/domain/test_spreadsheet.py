import pytest

from metercast.domain.spreadsheet import as_text


@pytest.mark.parametrize("cell", ["=1+1", "+A", "-A", "@SUM(A1)", "\tx", "\rx", "  =1", "＝1"])
def test_a_formula_becomes_text(cell):
    assert as_text(cell) == f"'{cell}"


@pytest.mark.parametrize("cell", ["", "Main supply", "A+", "1-1:1.8.0"])
def test_plain_text_is_unchanged(cell):
    assert as_text(cell) == cell
