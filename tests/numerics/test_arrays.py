import numpy as np
import pandas as pd
import pytest

from metercast.numerics import arrays

random = np.random.default_rng(0)
VALUES = np.where(random.random((30, 4)) < 0.4, np.nan, random.normal(size=(30, 4)))
VALUES[7] = np.nan
FRAME = pd.DataFrame(VALUES)


@pytest.mark.parametrize(
    ("fast", "obvious"),
    [
        (arrays.mean(VALUES), FRAME.mean(axis=1)),
        (arrays.median(VALUES), [row.dropna().quantile() for _, row in FRAME.iterrows()]),
        (arrays.mean_before(VALUES, 5), FRAME.rolling(5, min_periods=1).mean().shift()),
        (arrays.shift_rows(VALUES, 3), FRAME.shift(3)),
        (arrays.shift_rows(VALUES, -3), FRAME.shift(-3)),
        (arrays.rows_at(VALUES, np.array([-1, 4, 30])), FRAME.reindex([-1, 4, 30])),
    ],
    ids=["mean", "median", "mean before", "later", "earlier", "rows"],
)
def test_against_pandas(fast, obvious):
    np.testing.assert_allclose(fast, obvious, atol=1e-12)


def test_mixed_rows_skip_gaps_and_absent_rows():
    mixer = arrays.RowAverager(np.array([[1, np.nan], [4, 8], [100, 100]]))
    mixed = mixer.mean(np.array([[0, 1, -1], [-1, -1, -1]]), np.array([2.0, 1, 5]))
    np.testing.assert_allclose(mixed, [[2, 8], [np.nan, np.nan]])


def test_runs():
    assert arrays.runs(np.array([1, 1, 0, 1], bool)) == [(0, 2), (3, 4)]
