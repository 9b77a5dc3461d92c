"""Forward stepwise, Holm threshold at 5%, classical tests"""

import numpy as np
from scipy import stats

from lamsel.study import Data
from lamsel.study.methods._regression import model

ALPHA = 0.05


def select(data: Data, seed: int) -> list[int]:
    rows, features = data.X.shape
    members: list[int] = []
    while len(members) < min(features, rows - 2):
        p_values = entry_p_values(data, members)
        best = int(np.argmin(p_values))
        if p_values[best] > ALPHA / (features - len(members)):
            break
        members.append(best)
    return members


def entry_p_values(data: Data, members: list[int]) -> np.ndarray:
    """Test every outsider at once: the t test in least squares, the score test in a GLM."""
    fit = model(data, members).fit()
    gaussian = data.family == "gaussian"
    root = np.ones(len(data.y)) if gaussian else np.sqrt(fit.family.variance(fit.mu))
    basis = np.linalg.qr(root[:, None] * fit.model.exog)[0]
    weighted = root[:, None] * data.X
    fresh = weighted - basis @ (basis.T @ weighted)
    spread = np.sum(fresh**2, axis=0)
    usable = spread > 1e-20 * np.sum(weighted**2, axis=0)
    residuals = (data.y - fit.fittedvalues) / root
    gain = np.divide((residuals @ fresh) ** 2, spread, out=np.zeros_like(spread), where=usable)
    if not gaussian:
        return stats.chi2.sf(gain, 1)
    freedom = len(data.y) - len(members) - 2
    left = np.maximum(residuals @ residuals - gain, np.finfo(float).tiny)
    return stats.f.sf(freedom * gain / left, 1, freedom)
