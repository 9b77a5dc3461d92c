"""The selected columns as straight lines on the response's own scale, which is what is refitted."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lamsel._data.problem import Problem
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
        fit = model.fit(members)
        order = fit.base[1:].argsort()
        variables, lengths = fit.base[1:][order], fit.design.length
        return cls(
            [problem.columns[column] for column in variables - 1],
            problem.owner[variables - 1],
            fit.coefficients[1:][order] * lengths[-1] / lengths[variables],
            model.design.length[variables] / model.design.length[0],
            model.r_squared(members),
        )
