"""A continuous response, fitted by least squares."""

from typing import Any

import numpy as np

from lamsel._families.family import Family, Response
from lamsel._notes import Note


class Gaussian(Family):
    scale = "{}"
    least_squares = True

    @classmethod
    def checked(cls, response: Response, notes: list[Note]) -> Response:
        response.numbers("family='gaussian' needs numbers")
        return response

    @classmethod
    def predicted(cls, linear: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        return linear[:, 0] + intercepts[0]

    def statsmodels(self, y: Any, X: Any, weights: Any, offset: Any = None) -> Any:
        from statsmodels.regression.linear_model import OLS, WLS

        return OLS(y, X) if weights is None else WLS(y, X, weights=weights)
