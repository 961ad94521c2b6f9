"""Stack the boosted trees on the ridge regression: their rows, their target, and the blend.

A *correction* is a predicted difference from the profile, in units of the scale, with shape
(24, n_samples). `chosen` holds the positions of the samples to work on.
"""

import numpy as np

from metercast.forecasting.features.design_matrix import DesignMatrix
from metercast.forecasting.models.auto.boosting import BoostedTrees
from metercast.forecasting.models.auto.lead_group import LeadGroupFit
from metercast.numerics.types import Floats, Ints

# The trees serve the first two days ahead, each of which is a lead group of its own.
N_TREE_LEADS = 2
MIN_DAYS_PER_BOOSTER = 45
# They learn from one in this many hours.
TREE_HOUR_STRIDE = 2
# They predict what is left once this share of the ridge's correction is made...
RIDGE_SHARE_UNDER_TREES = 0.7
# ...and that sum has this weight in the blend with the ridge alone.
TREE_BLEND_WEIGHT = 0.6
# Added to an hour's mean absolute residual, as the trees' unit: a share of the day's, and a floor.
UNIT_DAILY_SHARE = 0.3
UNIT_FLOOR = 1e-3
RIDGE_FEATURE_DECIMALS = 3


def fit_trees(fits: list[LeadGroupFit]) -> BoostedTrees | None:
    """Fit to the first lead groups' out-of-fold residuals. None if the history is too short."""
    if len(fits) < N_TREE_LEADS:
        return None
    if np.bincount(_half(fits[0]), minlength=2).min() < MIN_DAYS_PER_BOOSTER:
        return None
    rows, targets, weights, halves = [], [], [], []
    for lead, fit in enumerate(fits[:N_TREE_LEADS]):
        every_sample = np.arange(len(fit.samples))
        unit = _tree_unit(fit.design, every_sample)
        # A chequerboard over hours, days and leads, so that every hour is seen.
        on_stride = (np.arange(24)[:, None] + every_sample + lead) % TREE_HOUR_STRIDE == 0
        kept = (fit.weight > 0) & on_stride
        residual = fit.target - RIDGE_SHARE_UNDER_TREES * fit.oof_prediction
        rows.append(_tree_rows(fit.design, fit.oof_prediction, every_sample)[kept])
        targets.append((residual / unit)[kept])
        weights.append((fit.weight * unit / unit.mean())[kept])
        halves.append(np.broadcast_to(_half(fit), kept.shape)[kept])
    return BoostedTrees.fit(*map(np.concatenate, (rows, targets, weights, halves)))


def predict(
    trees: BoostedTrees, design: DesignMatrix, ridge_correction: Floats, chosen: Ints
) -> Floats:
    """The blended correction of the chosen samples, shape (24, n_chosen)."""
    tree_prediction = trees.predict(_tree_rows(design, ridge_correction, chosen))
    return _blend(design, ridge_correction, chosen, tree_prediction)


def predict_out_of_fold(trees: BoostedTrees, fit: LeadGroupFit, chosen: Ints) -> Floats:
    """Predict training samples by the regression and the booster that left each out.

    `chosen`, shape (n_chosen,), has their positions in `fit`.
    """
    rows = _tree_rows(fit.design, fit.oof_prediction, chosen)
    tree_prediction = trees.predict_out_of_fold(rows, _half(fit)[chosen])
    return _blend(fit.design, fit.oof_prediction, chosen, tree_prediction)


def _half(fit: LeadGroupFit) -> Ints:
    """The booster that learns from each sample, shape (n_samples,)."""
    return fit.fold % 2


def _tree_unit(design: DesignMatrix, chosen: Ints) -> Floats:
    """The trees work in units of the usual residual, so that calm and wild weeks teach alike."""
    usual = design.mean_abs_residual[chosen].T
    unit: Floats = usual + UNIT_DAILY_SHARE * usual.mean(axis=0) + UNIT_FLOOR
    return unit


def _tree_rows(design: DesignMatrix, ridge_correction: Floats, chosen: Ints) -> Floats:
    """Shape (24, n_chosen, n_tree_features), as a view: training copies only the rows it keeps."""
    ridge_feature = (ridge_correction[:, chosen] / _tree_unit(design, chosen))[:, None]
    columns = [
        design.values.take(design.tree_columns, axis=1).take(chosen, axis=2),
        design.tree_context.take(chosen, axis=2),
        ridge_feature.round(RIDGE_FEATURE_DECIMALS),
    ]
    return np.concatenate(columns, axis=1, dtype=np.float32).swapaxes(1, 2)


def _blend(
    design: DesignMatrix, ridge_correction: Floats, chosen: Ints, tree_prediction: Floats
) -> Floats:
    ridge_alone = ridge_correction[:, chosen]
    boosted = tree_prediction * _tree_unit(design, chosen)
    boosted += RIDGE_SHARE_UNDER_TREES * ridge_alone
    return TREE_BLEND_WEIGHT * boosted + (1 - TREE_BLEND_WEIGHT) * ridge_alone
