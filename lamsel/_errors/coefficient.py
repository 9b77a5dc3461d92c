"""One least-squares coefficient, with the standard error that an error model gives it."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from lamsel._errors.base import ErrorModel
from lamsel._errors.contrast import contrasts
from lamsel._regression.design import Design
from lamsel._regression.subset import SubsetFit, Terms


class Coefficient(NamedTuple):
    estimate: float
    std_error: float
    df: float
    iid_error: float
    """The standard error if the errors were iid."""

    def p_value(self) -> float:
        return float(2 * stdtr(self.df, -abs(self.estimate) / max(self.std_error, 1e-300)))

    def interval(self, alpha: float) -> tuple[float, float]:
        margin = float(stdtrit(self.df, 1 - alpha / 2)) * self.std_error
        return self.estimate - margin, self.estimate + margin


def fit_beside(design: Design, column: int, others: np.ndarray) -> SubsetFit:
    """The regression on `others` and then `column`, which is its one member."""
    preset, own = np.append(0, others + 1), np.array([column + 1])
    return SubsetFit(design, Terms(preset, own, np.zeros(1, dtype=np.int64), 1), (0,))


def coefficient(fit: SubsetFit, errors: ErrorModel) -> Coefficient | None:
    """Of the member of `fit_beside`; None if the others determine it or leave no residual."""
    if fit.base_owner[-1] < 0 or fit.df < 1:
        return None
    last = np.eye(1, len(fit.base), len(fit.base) - 1)
    estimate, std_error, df = (part.item() for part in contrasts(fit, errors, last))
    scale = fit.design.length[-1] / fit.design.length[fit.base[-1]]
    return Coefficient(
        estimate, std_error, df, float(np.sqrt(fit.noise * fit.inflation[-1]) * scale)
    )
