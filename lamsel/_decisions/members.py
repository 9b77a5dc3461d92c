"""How strongly the regression of the members supports each one, without null draws."""

import numpy as np
from scipy.special import stdtr

from lamsel._decisions.outcome import without
from lamsel._kernels.scores import first_best, normal_scores
from lamsel._kernels.workers import blocks
from lamsel._nulls.null import Errors
from lamsel._payoffs.conditional import Conditional, f_tail
from lamsel._payoffs.model import Model

_DIRECTION_ENTRIES = 8_000_000


def _noise(given: Conditional) -> float:
    """The errors' variance. A GLM's is at least what its family says."""
    least = given.design.tolerance**2
    if given.fitted is not None:
        scale = given.fitted.working_weights / given.fitted.family.variance(given.fitted.mean)
        least = scale.mean() / given.design.length[-1] ** 2
    return max(given.rss / given.df, least)


def weakest_first(model: Model, given: Conditional) -> tuple[list[int], float]:
    """The members in order of their partial tests, and the weakest one's p-value."""
    members = given.members
    if given.members_overlap or given.fitted is not None:
        drops, widths, rss, df = _put_back(model, given)
    else:
        drops, widths = _leave_out(given)
        rss, df = np.full(len(members), _noise(given) * given.df), np.full(len(members), given.df)
    scores = normal_scores((df * np.log1p(drops / rss))[:, None], widths.astype(np.int64))[:, 0]
    weakest = first_best(-scores)
    order = [weakest, *(i for i in scores.argsort().tolist() if i != weakest)]
    p_value = f_tail(drops[weakest], widths[weakest], rss[weakest], df[weakest])
    return [members[i] for i in order], p_value


def _leave_out(given: Conditional) -> tuple[np.ndarray, np.ndarray]:
    first = given.base_owner.searchsorted(given.members)
    widths = given.base_owner.searchsorted(given.members, side="right") - first
    drops = given.coefficients[first] ** 2 / given.inflation[first, first]
    for i in (widths > 1).nonzero()[0]:
        block = slice(first[i], first[i] + widths[i])
        slopes = given.coefficients[block]
        drops[i] = slopes @ np.linalg.lstsq(given.inflation[block, block], slopes, rcond=None)[0]
    return drops, widths


def _put_back(model: Model, given: Conditional) -> np.ndarray:
    """Slower, but right where members share directions, and where a GLM's fit diverges."""
    rows = []
    for member in given.members:
        rest = model.given(without(given.members, member))
        i = rest.position(member)
        if i is None or rest.exhausted:
            rows.append((0.0, 1, 1.0, 1))
        else:
            left = max(rest.rss - rest.drops[i], 1e-15 * rest.rss)
            rows.append((rest.drops[i], rest.widths[i], left, rest.df - rest.widths[i]))
    return np.array(rows).T


def bounds(given: Conditional, errors: Errors) -> dict[int, float]:
    """A cautious adjusted p-value for each member, from its studentised coefficients.

    It takes the larger of the classical and the robust variance, Satterthwaite's degrees of
    freedom, and Bonferroni's factor for the member's and the outsiders' columns.
    """
    own = (given.base_owner >= 0).nonzero()[0]
    if given.members_overlap or not len(own):
        return dict.fromkeys(given.members, 1.0)
    spread = np.sqrt(given.inflation.diagonal()[own])
    variance, df = np.empty((2, len(own)))
    for part in blocks(len(own), _DIRECTION_ENTRIES // given.design.n_rows):
        weights = given.inflation[own[part]] / spread[part, None]
        directions = given.design.combine(weights, given.base)
        variance[part], df[part] = errors.score_variance(given, directions)
    t = given.coefficients[own] / spread / np.sqrt(np.maximum(variance, _noise(given)))
    tails = np.where(df > 0.5, 2 * stdtr(np.minimum(df, given.df), -np.abs(t)), 1.0)
    first = given.base_owner[own].searchsorted(given.members)
    tested = np.bincount(given.base_owner[own]).take(given.members) + len(given.vectors)
    adjusted = np.minimum(np.minimum.reduceat(tails, first) * tested, 1)
    return dict(zip(given.members, adjusted.tolist(), strict=True))
