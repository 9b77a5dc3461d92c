"""Bell and McCaffrey's variance and degrees of freedom: HC2 for rows, and CR2 for clusters."""

import numpy as np

from lamsel._errors.base import Variance
from lamsel._regression.subset import SubsetFit

# In rows × coefficients², which is a fraction of a second.
_BUDGET = 500_000_000
# A leverage this near 1 is 1: the fit leaves no residual there to be scaled up.
_SATURATED = 1e-9


def bias_reduced(
    fit: SubsetFit, direction: np.ndarray, cluster: np.ndarray | None
) -> Variance | None:
    """For one direction (1, rows) within the base; None if the hat matrix is too dear."""
    design = fit.design
    if cluster is None and design.frequencies is not None:
        return None
    units = np.arange(design.n_rows) if cluster is None else cluster
    # Effects within clusters change neither figure, so they need no columns.
    across = design.effects.count_across(units) if design.effects else 0
    if design.n_rows * (len(fit.base) + across) ** 2 > _BUDGET:
        return None
    basis = fit.base_rows().T
    if design.effects and across:
        basis = np.hstack([basis, design.effects.basis_across(units, design.root_weights)])

    sizes, order = np.bincount(units), units.argsort(kind="stable")
    starts, parts = sizes.cumsum() - sizes, []
    for size in np.unique(sizes):
        rows = order[starts[sizes == size, None] + np.arange(size)]
        blocks = basis[rows]
        adjusted = _adjusted(blocks, direction[0, rows])
        scores = (adjusted * fit.residual_rows[rows]).sum(axis=1)
        parts.append((scores, (adjusted**2).sum(axis=1), np.einsum("gi,gik->gk", adjusted, blocks)))
    scores, lengths, loadings = map(np.concatenate, zip(*parts, strict=True))
    # Under iid errors the scores' covariance is diag(lengths) − loadings loadings'.
    fitted = (loadings**2).sum(axis=1)
    own = lengths - fitted
    between = ((loadings.T @ loadings) ** 2).sum() - fitted @ fitted
    df = own.sum() ** 2 / max(own @ own + max(between, 0), 1e-300)
    return Variance(np.array([scores @ scores]), np.array([df]))


def _adjusted(blocks: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """(I − QQ')^(−1/2) d, for the blocks Q (clusters, rows, basis) of clusters of one size."""
    if blocks.shape[1] == 1:
        return direction * _scaling((blocks**2).sum(axis=2))
    axes, roots, _ = np.linalg.svd(blocks, full_matrices=False)
    along = np.einsum("gi,gij->gj", direction, axes) * (_scaling(roots**2) - 1)
    return direction + np.einsum("gj,gij->gi", along, axes)


def _scaling(leverage: np.ndarray) -> np.ndarray:
    return (leverage < 1 - _SATURATED) / np.sqrt(np.maximum(1 - leverage, _SATURATED))
