import csv

import pytest

from metercast.parsing.files.fast_csv import split_columns
from metercast.parsing.text.cells import Grid, make_grid
from tests.parsing.making import named

LINES = [f"{number},{number % 7}" for number in range(6000)]


def rows_of(grid):
    return [grid.row(row) for row in range(len(grid))]


@pytest.mark.parametrize("row", [0, 3000, 6000])
@pytest.mark.parametrize(
    "line",
    **named(
        blank="",
        short="5",
        more_cells="5,8,25,",
        long_cell=f"{'Zähler ' * 40},5",
        cut_within_a_letter="5,1234567üü",
        quoted='5, "a ""long"" note, in quotes"',
        padded=" 5 ,6\t",
    ),
)
def test_an_unusual_line_is_read_wherever_it_stands(line, row):
    lines = [*LINES[:row], line, *LINES[row:]]
    columns = split_columns("".join(f"{each}\n" for each in lines).encode(), ",")
    assert rows_of(Grid(columns)) == rows_of(make_grid(csv.reader(lines, skipinitialspace=True)))


@pytest.mark.parametrize("row", [2**18 - 1, 2**18, 2**18 + 1])
def test_a_surplus_cell_is_kept_at_the_edge_of_the_parsers_chunks(row):
    columns = split_columns(b"a,1\n" * row + b"a,8,25\n" + b"a,1\n" * 1000, ",")
    assert Grid(columns).row(row) == ["a", "8", "25"]


def test_a_guarded_cell_may_hold_the_separator():
    columns = split_columns(b'="1,5",="", ="007"\n"a,=",b,c\n', ",")
    assert rows_of(Grid(columns)) == [["1,5", "", "007"], ["a,=", "b", "c"]]


def test_an_end_of_file_character_is_no_part_of_the_last_cell():
    assert Grid(split_columns(b"a,1\nb,2\x1a", ",")).row(1) == ["b", "2"]


@pytest.mark.parametrize(
    "data",
    **named(
        line_break_in_a_cell=b'a,"one\ntwo",c,d\n',
        open_quote=b'a,"one\nb,2\n',
        lone_returns=b"a,1\rb,2\r",
        mostly_empty_cells=b"a," * 999 + b"\n1" * 10_000,
    ),
)
def test_other_text_is_left_to_the_csv_module(data):
    assert split_columns(data, ",") is None
