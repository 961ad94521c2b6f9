import numpy as np
import pytest
from scipy.signal import lfilter

from metercast.evaluation.diebold_mariano import diebold_mariano_pvalue


def share_found(margin, days, persistence):
    noise = np.random.default_rng(0).normal(size=(1000, days + 20))
    runs = margin + lfilter([1], [1, -persistence], noise)[:, 20:]
    return np.mean([diebold_mariano_pvalue(run) < 0.05 for run in runs])


@pytest.mark.parametrize("days", [14, 28, 56, 364])
@pytest.mark.parametrize("persistence", [0, 0.6])
def test_noise_is_seldom_taken_for_a_margin_even_when_days_are_correlated(days, persistence):
    assert 0.025 < share_found(0, days, persistence) < 0.09


def test_a_real_margin_is_found():
    assert share_found(1, 56, 0.3) > 0.9


@pytest.mark.parametrize(
    ("differences", "expected"),
    [
        pytest.param(np.ones(13), None, id="too few days"),
        pytest.param(np.zeros(20), 1, id="no difference"),
        pytest.param(np.ones(20), pytest.approx(0), id="the same difference every day"),
    ],
)
def test_edges(differences, expected):
    assert diebold_mariano_pvalue(differences) == expected
