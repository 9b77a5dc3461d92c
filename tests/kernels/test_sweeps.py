"""The compiled sweeps against a plain implementation with one least-squares fit a coalition."""

import numpy as np
import pytest

from lamsel._decisions.seating import estimates, seat, twin_seats
from lamsel._kernels.workers import Workers
from lamsel._payoffs import holdout
from lamsel._payoffs.criteria import CRITERIA
from lamsel._payoffs.model import Model
from lamsel._payoffs.payoff import Responses

SHAPES = {
    "singles": (40, [0, 1, 2, 3, 4, 5]),
    "groups": (40, [-1, 0, 0, 1, 2, 2, 2, 3]),
    "long": (300, [0, 1, 1, 2, 3]),
    "cut": (24, [*range(16)]),
    "wide": (16, [*range(320)]),
}


def game(rng, shape, twins=False):
    rows, owner = SHAPES[shape]
    X = rng.normal(size=(rows, len(owner))) + rng.normal(size=(rows, 1))
    if twins:
        X[:, 2] = X[:, 1] + rng.normal(size=rows) / 20
        X[:, 5] = X[:, 3] - X[:, 4]
    y = X[:, 1] + rng.normal(size=rows)
    model = Model(X, y, np.array(owner), None, None, Workers())
    given = model.given((int(model.original.argsort()[0]),))
    rows = np.column_stack([given.residual_rows, rng.normal(size=(rows, 3))])
    on_base, cross = given.project(given.design.products(rows))
    return model, given, Responses(cross, (rows**2).sum(0) - (on_base**2).sum(0), on_base, rows)


def plain_sums(payoff, model, seating, Y, targets, splits):
    given, n = seating.given, len(Y)
    base = [-1, *model.original[list(given.members)]]

    def columns(positions):
        players = [*base, *model.original[given.players[list(positions)]]]
        return np.column_stack([np.ones(n), model.X[:, np.isin(model.owner, players)]])

    def size(positions):
        return np.linalg.matrix_rank(columns(positions)) - (n - given.df)

    def squares(positions, held):
        Z, fitted = columns(positions), np.delete(np.arange(n), held)
        errors = Y - Z @ np.linalg.lstsq(Z[fitted], Y[fitted], rcond=1e-10)[0]
        return (errors[held if len(held) else fitted] ** 2).sum(axis=0)

    def worth(positions, whole, held):
        rss, last, t, df = squares(positions, held), squares(whole, held), size(positions), given.df
        return {
            "r2": -rss / last,
            "adj_r2": -rss / last * df / (df - t),
            "f": (squares([], held) / rss - 1) * (df - t) / t if t else 0 * rss,
            "bic": -n * np.log(rss) - t * np.log(n),
            "rmse": -np.sqrt(rss / last),
        }[payoff]

    sums = np.zeros((len(targets), Y.shape[1]))
    for ordering, held in zip(seating.orderings.tolist(), splits, strict=True):
        most = min(seating.most, given.df - len(held) - given.widest - 1)
        prefixes = [[]]
        for player in ordering:
            if size(prefixes[-1]) + given.widths[player] > most:
                break
            prefixes.append([*prefixes[-1], player])
        for row, target in zip(sums, targets, strict=True):
            for prefix in prefixes:
                if seating.seats[target] not in prefix:
                    row += worth([*prefix, target], prefixes[-1], held)
                    row -= worth(prefix, prefixes[-1], held)
    return sums


@pytest.mark.parametrize("payoff", CRITERIA)
@pytest.mark.parametrize(("shape", "twins"), [*((s, False) for s in SHAPES), ("singles", True)])
def test_sums_of_marginal_effects(rng, payoff, shape, twins):
    model, given, responses = game(rng, shape, twins)
    seats = twin_seats(given)
    assert (len(set(seats)) < len(seats)) == twins
    seating, targets = seat(given, 3, (1,), seats), np.arange(min(len(seats), 5))
    splits = [np.empty(0, dtype=int)] * 3
    if payoff == "rmse":
        splits = holdout.held_rows(len(model.y), (*seating.seed, 1), slice(0, 3))
    found = CRITERIA[payoff].marginals(seating, targets, responses)
    expected = plain_sums(payoff, model, seating, responses.rows, targets, splits)
    np.testing.assert_allclose(found.sums, expected, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(found.real.sum(axis=0), expected[:, 0], rtol=1e-5, atol=1e-6)


def test_a_second_batch_is_scored_on_the_same_splits(rng):
    model, given, responses = game(rng, "groups")
    targets = np.arange(len(given.players))
    seating = seat(given, 3, (1,), targets)
    score = CRITERIA["rmse"].scorer(seating, targets)
    score(responses)
    rows = rng.normal(size=responses.rows.shape)
    on_base, cross = given.project(given.design.products(rows))
    found = score(responses._replace(cross=cross, on_base=on_base, rows=rows))
    splits = holdout.held_rows(len(model.y), (*seating.seed, 1), slice(0, 3))
    expected = plain_sums("rmse", model, seating, rows, targets, splits)
    np.testing.assert_allclose(found.sums, expected, rtol=1e-5, atol=1e-6)


def test_a_long_product_of_tiny_ratios_does_not_underflow(rng):
    X = rng.normal(size=(400, 150))
    y = 1e3 * X[:, 0] + rng.normal(size=400)
    model = Model(X, y, np.arange(150), None, None, Workers())
    given, target = model.given(()), model.original.argsort()[:1]
    responses = Responses(given.cross[:, None], np.array([given.rss]), np.zeros((1, 1)), None)
    seating = seat(given, 8, (0,), np.arange(150))
    values, _ = estimates(seating, CRITERIA["bic"].marginals(seating, target, responses))
    assert values.item() == pytest.approx(400 * np.log(1e6) / 2, rel=0.03)
