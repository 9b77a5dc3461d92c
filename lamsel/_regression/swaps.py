"""What each variable would do in the place of each member's, without a fit for every pair."""

import numpy as np

from lamsel._kernels.cholesky import ALIASED
from lamsel._regression.subset import SubsetFit


class Swaps:
    """Regress a variable x on the base: a is its coefficient on the base's j-th variable, and d
    its rss. If the response's coefficient there is b, with variance factor c, then once j has left

        x has squared length d + a²/c, and inner product x'e + ab/c with the residual.

    The arrays are (members' variables, `terms.variables`), and 0 for members' own variables.

    Attributes
    ----------
    member : (members' variables,)
        The player of each row.
    own : (members' variables,)
        b²/c: what that variable takes off the rss.
    drops
        What x would take off it instead.
    likeness
        The squared correlation of the two, given the rest of the base.
    """

    def __init__(self, fit: SubsetFit) -> None:
        terms, rows = fit.terms, (fit.base_owner >= 0).nonzero()[0]
        self.member = fit.base_owner[rows]
        factor, spread = fit.design.factor, np.sqrt(fit.inflation[rows])
        inside = np.zeros(terms.n_players, dtype=bool)
        inside[list(fit.members)] = True
        outside = ~inside[terms.owner]
        others = factor[terms.variables[outside]]
        loadings = fit.inverse @ (factor[fit.base] @ others.T)
        shared = fit.inverse.T[rows] @ loadings / spread[:, None]
        effect = fit.coefficients[rows] / spread
        rss = np.maximum(1 - np.einsum("ij,ij->j", loadings, loadings), 0)
        length = rss + shared**2
        length[length <= ALIASED] = np.inf
        cross = others @ fit.residual + shared * effect[:, None]
        self.own, (self.drops, self.likeness) = effect**2, np.zeros((2, len(rows), len(outside)))
        self.drops[:, outside], self.likeness[:, outside] = cross**2 / length, shared**2 / length
