"""The selected columns as straight lines on the response's own scale, which is what is refitted."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lamsel._data.problem import Problem
from lamsel._regression.linearised import LikelihoodModel
from lamsel._regression.model import Model
from lamsel._regression.subset import Members


class Lines(NamedTuple):
    """An entry for each column of the fit, in input order."""

    columns: list[Hashable]
    owners: np.ndarray
    slopes: np.ndarray
    deviations: np.ndarray
    r_squared: float

    @classmethod
    def of(cls, problem: Problem, model: Model, members: Members) -> "Lines":
        fit = model.views(members)[0]
        order = fit.base[1:].argsort()
        variables, lengths = fit.base[1:][order], fit.design.length
        names = [problem.columns[column] for column in variables - 1]
        slopes = fit.coefficients[1:][order] * lengths[-1] / lengths[variables]
        if isinstance(model, LikelihoodModel):
            family, fitted = model.family, model.fitted(members)
            names = [each for name in names for each in family.slope_names(name)]
            if (family.equations() > 1 or fitted.diverging) and not family.n_effects:
                slopes = family.estimate(problem.X[:, variables - 1]).slopes.ravel()
            variables = variables.repeat(family.equations())
        return cls(
            names,
            problem.owner[variables - 1],
            slopes,
            model.design.length[variables] / model.design.length[0],
            model.r_squared(members),
        )
