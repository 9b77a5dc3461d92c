"""The kernels of the search for shapes, against plain least squares."""

from itertools import combinations

import numpy as np
import pytest

from lamsel._kernels.rows import best_steps
from lamsel._kernels.stepwise import Offer, best_terms, imitations

ROWS = 200


def offer(columns, cost=6.0):
    """The first column is the response, and each other one is a player."""
    centred = columns - columns.mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0)
    count = columns.shape[1]
    players = np.repeat(np.arange(-1, count - 1).clip(0)[:, None], 2, axis=1)
    return Offer(centred.T @ centred, players, np.full(count, cost), np.zeros(count), ROWS - 1.0)


def rss(columns, terms):
    X = np.column_stack([np.ones(ROWS), columns[:, list(terms)]])
    return np.linalg.lstsq(X, columns[:, 0], rcond=None)[1].item()


def test_the_search_ends_at_the_best_subset(rng):
    X = rng.normal(size=(ROWS, 8))
    X[:, 0] = X[:, 1] + X[:, 2] + X[:, 0] / 2  # It enters first, and has to leave.
    columns = np.column_stack([X[:, 1:4].sum(axis=1) + rng.normal(size=ROWS) / 2, X])
    subsets = [each for size in range(9) for each in combinations(range(1, 9), size)]
    best = min(subsets, key=lambda terms: ROWS * np.log(rss(columns, terms)) + 10 * len(terms))
    found = best_terms(offer(columns, 10.0), np.empty(0, dtype=np.int64), 8)
    assert sorted(found) == list(best) == [2, 3, 4]


def test_an_imitations_chi_squares_are_likelihood_ratios(rng):
    x, other, blur, noise = rng.normal(size=(4, ROWS))
    columns = np.column_stack([x + other + noise, x, other, x + blur / 2])
    groups, least = np.array([[True, False, False, False]]), np.array([[1, 0.1], [8, 0]])
    _, rival, imitation = imitations(offer(columns), np.array([1, 2]), groups, least, 0.1)[0]
    assert (rival, imitation.terms.tolist()) == (2, [3])
    for found, fewer, more in [
        (imitation.own, [2], [1, 2]),
        (imitation.theirs, [2], [2, 3]),
        (imitation.own_beside, [2, 3], [1, 2, 3]),
    ]:
        assert found == pytest.approx((ROWS - 4) * np.log(rss(columns, fewer) / rss(columns, more)))


def test_the_best_step_is_the_best_of_all_splits(rng):
    x = rng.normal(size=ROWS)
    y = (x > 0.7) + rng.normal(size=ROWS)
    below = np.arange(1, ROWS + 1) / ROWS
    variance = np.append((below * (1 - below))[:-1], 1)
    drops, places = best_steps((y - y.mean())[None], x.argsort()[None], variance[None])
    left = [rss(np.column_stack([y, x > knot]), [1]) for knot in np.sort(x)[:-1]]
    assert places.item() == np.argmin(left)
    assert drops.item() / ROWS == pytest.approx(ROWS * y.var() - min(left))
