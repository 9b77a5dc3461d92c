"""How strongly the regression of the members supports each one, without null draws."""

import numpy as np
from scipy.linalg import lapack
from scipy.special import chdtrc, stdtr

from lamsel._decisions.outcome import without
from lamsel._errors.base import ErrorModel
from lamsel._kernels.scores import first_best, normal_scores
from lamsel._kernels.workers import blocks
from lamsel._regression.blocked import WIDE
from lamsel._regression.design import compressed
from lamsel._regression.model import Model
from lamsel._regression.subset import Members, SubsetFit, f_tail

OVERWHELMING = 0.02
"""A member whose bound is within this share of the level needs no null draws."""
# Members' directions on long data are made this many numbers at a time, to bound their memory.
_DIRECTION_ENTRIES = 8_000_000


def weakest_first(model: Model, fit: SubsetFit) -> tuple[list[int], float]:
    """The members in order of their partial tests, and the weakest one's p-value."""
    members = fit.members
    if (exact := model.exact(independent=True)) is not None:
        chi_squares, widths = exact.of_members(members)
        tails = chdtrc(widths, chi_squares)
    else:
        if fit.members_overlap or model.diverges(members):
            drops, widths, rss, df = _put_back(model, fit)
        else:
            drops, widths = _leave_out(fit)
            rss, df = np.full(len(members), fit.noise * fit.df), np.full(len(members), fit.df)
        chi_squares, tails = df * np.log1p(drops / rss), list(map(f_tail, drops, widths, rss, df))
    scores = normal_scores(chi_squares[:, None], widths.astype(np.int64))[:, 0]
    weakest = first_best(-scores)
    order = [weakest, *(i for i in scores.argsort().tolist() if i != weakest)]
    return [members[i] for i in order], float(tails[weakest])


def _leave_out(fit: SubsetFit) -> tuple[np.ndarray, np.ndarray]:
    first = fit.base_owner.searchsorted(fit.members)
    widths = fit.base_owner.searchsorted(fit.members, side="right") - first
    drops = fit.coefficients[first] ** 2 / fit.inflation[first]
    for i in (widths > 1).nonzero()[0]:
        block = slice(first[i], first[i] + widths[i])
        if widths[i] > max(WIDE, len(fit.base) / 2):
            drops[i] = max(_rss(fit, np.delete(fit.base, block)) - fit.rss, 0)
        else:
            slopes, own = fit.coefficients[block], fit.inverse[:, block]
            drops[i] = slopes @ _solved(own.T @ own, slopes)
    return drops, widths


def _rss(fit: SubsetFit, variables: np.ndarray) -> float:
    """Of a fit on part of the base, which is the quicker way when that part is small."""
    return float(compressed(fit.design.factor[[*variables, -1]])[-1, -1] ** 2)


def _solved(covariance: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    _, solution, failed = lapack.dposv(covariance, slopes)
    return np.linalg.lstsq(covariance, slopes, rcond=None)[0] if failed else solution


def _put_back(model: Model, fit: SubsetFit) -> np.ndarray:
    """Slower, but right where members share directions, and where a GLM's fit diverges."""
    rows = []
    for member in fit.members:
        rest = model.fit(without(fit.members, member))
        i = rest.position(member)
        if i is None or rest.exhausted:
            rows.append((0.0, 1, 1.0, 1))
        else:
            left = max(rest.rss - rest.drops[i], 1e-15 * rest.rss)
            rows.append((rest.drops[i], rest.widths[i], left, rest.df - rest.widths[i]))
    return np.array(rows).T


def bounds(model: Model, members: Members, errors: ErrorModel) -> dict[int, float]:
    """A cautious adjusted p-value for each member, from its studentised coefficients.

    It takes the larger of the classical and the robust variance, Satterthwaite's degrees of
    freedom, and Bonferroni's factor for the member's and the outsiders' columns.
    Where a likelihood can be trusted, its ratio takes the coefficients' place.
    """
    fit = model.fit(members)
    if (exact := model.exact(errors.independent)) is not None:
        gains, sizes = exact.of_members(members)
        tails = np.minimum(chdtrc(sizes, gains) * (len(fit.players) + 1), 1)
        return dict(zip(members, tails.tolist(), strict=True))
    widths = np.bincount(fit.base_owner + 1)
    # No one of a wide factor's columns speaks for it, and they would take long to work out.
    own = ((fit.base_owner >= 0) & (widths[fit.base_owner + 1] <= WIDE)).nonzero()[0]
    unbounded = dict.fromkeys(fit.members, 1.0)
    if fit.members_overlap or not len(own):
        return unbounded
    spread = np.sqrt(fit.inflation[own])
    variance, df = np.empty((2, len(own)))
    for part in blocks(len(own), _DIRECTION_ENTRIES // fit.design.n_rows):
        weights = fit.inverse.T[own[part]] @ fit.inverse / spread[part, None]
        directions = fit.design.combine(weights, fit.base)
        variance[part], df[part] = errors.score_variance(fit, directions)
    t = fit.coefficients[own] / spread / np.sqrt(np.maximum(variance, fit.noise))
    tails = np.where(df > 0.5, 2 * stdtr(np.minimum(df, fit.df), -np.abs(t)), 1.0)
    owners, first = np.unique(fit.base_owner[own], return_index=True)
    tested = widths[owners + 1] + len(fit.outsiders)
    adjusted = np.minimum(np.minimum.reduceat(tails, first) * tested, 1)
    return unbounded | dict(zip(owners.tolist(), adjusted.tolist(), strict=True))
