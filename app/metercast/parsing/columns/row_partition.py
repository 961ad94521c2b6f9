"""The rows of a table, divided column by column, and what a further column would resolve."""

from functools import cached_property

import numpy as np
import pandas as pd

from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, remainder
from metercast.parsing.text.cells import Column

# A share is measured on about so many rows at most, and is 0 if the groups would be tiny.
_MAX_SAMPLED_ROWS = 200_000
_MIN_ROWS_PER_GROUP = 4
# A meter that starts within this time of another's last read may be its replacement.
_MAX_SWAP_PAUSE = 7 * DAY


class RowPartition:
    """The rows, divided by the columns applied so far. Arrays have shape (n_rows,)."""

    def __init__(self, wall: Ints) -> None:
        self.wall = wall
        self.group_codes: Ints = np.zeros(len(wall), np.int64)

    def split_by(self, column: Column) -> bool:
        """Divide the rows further, and say whether that made more groups."""
        before = self.group_codes.max()
        if len(column.used_codes) > 1 or not column.filled.all():
            self.group_codes = self._codes_split_by(column)
        limits.check_limit(self.group_codes.max() + 1, limits.MAX_SERIES, "meters")
        return bool(self.group_codes.max() > before)

    def share_resolved_by(self, column: Column) -> float:
        """The share of the rows that would stop being duplicates if this column split them."""
        rows = self._sampled_rows
        wall, finer_codes = self.wall[rows], self._codes_split_by(column, rows)
        if finer_codes.max() > len(wall) / _MIN_ROWS_PER_GROUP:
            return 0.0
        # Wall times are below 2**33, so the sum is one number for each pair of group and time.
        n_before, n_after = (
            len(pd.unique(codes * 2**33 + wall)) for codes in (self.group_codes[rows], finer_codes)
        )
        return (n_after - n_before) / len(wall)

    def labels_succeed_one_another(self, column: Column) -> bool:
        """Whether, within each group, each label takes over where the one before left off."""
        frame = pd.DataFrame({"group": self.group_codes, "label": column.codes, "wall": self.wall})
        spans = frame.groupby(["group", "label"]).wall.agg(["min", "max"]).sort_values("min")
        pauses = (spans["min"] - spans.groupby("group")["max"].shift()).dropna()
        return not pauses.empty and bool(pauses.between(0, _MAX_SWAP_PAUSE).all())

    @cached_property
    def _sampled_rows(self) -> Ints:
        """The rows of some whole days, which show the duplicates as well as all would."""
        stride = len(self.wall) // _MAX_SAMPLED_ROWS + 1
        return np.flatnonzero(remainder(self.wall // DAY - self.wall[0] // DAY, stride) == 0)

    def _codes_split_by(self, column: Column, rows: Ints | slice = slice(None)) -> Ints:
        return pd.factorize(self.group_codes[rows] * len(column.texts) + column.codes[rows])[0]
