"""A natural spline of every feature, F tests with Holm's correction at 5%"""

import numpy as np
from scipy import interpolate, linalg, stats
from statsmodels.stats.multitest import multipletests

from lamsel.study import Data, Skip

ALPHA = 0.05


def select(data: Data, seed: int, alpha: float = ALPHA, columns: int = 4) -> np.ndarray:
    """Each spline has `columns`, or fewer if all would otherwise take over half of the rows."""
    rows, features = data.X.shape
    if data.family != "gaussian":
        raise Skip("the F tests are those of least squares")
    if features >= rows - 1:
        raise Skip("the full model has no residual degrees of freedom")
    bases = [natural_spline(x, max(1, min(columns, rows // (2 * features)))) for x in data.X.T]
    rss, rank = _fit(bases, data.y)
    p_values = np.ones(features)
    for feature in range(features):
        rss_without, rank_without = _fit(bases[:feature] + bases[feature + 1 :], data.y)
        if (lost := rank - rank_without) and rss > 0:
            statistic = (rss_without - rss) / lost / (rss / (rows - rank))
            p_values[feature] = stats.f.sf(statistic, lost, rows - rank)
    return multipletests(p_values, alpha, "holm")[0]


def natural_spline(x: np.ndarray, columns: int) -> np.ndarray:
    """With knots at quantiles, and without the constant."""
    knots = np.unique(np.quantile(x, np.linspace(0, 1, columns + 1)))
    if len(knots) < 3:
        return x[:, None]
    return interpolate.CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")(x)


def _fit(bases: list[np.ndarray], y: np.ndarray) -> tuple[float, int]:
    design = np.column_stack([np.ones(len(y)), *bases])
    slopes, _, rank, _ = linalg.lstsq(design, y, cond=1e-9, lapack_driver="gelsy")
    return float(np.sum((y - design @ slopes) ** 2)), rank
