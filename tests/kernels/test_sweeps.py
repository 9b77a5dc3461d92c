"""The compiled sweeps against a plain implementation with one least-squares fit a coalition."""

import numpy as np
import pytest

from lamsel._decisions.coalitions import draw_coalitions, estimates
from lamsel._decisions.draws import real_response
from lamsel._decisions.outcome import without
from lamsel._families.gaussian import Gaussian
from lamsel._kernels.workers import Workers
from lamsel._payoffs import holdout
from lamsel._payoffs.criteria import CRITERIA
from lamsel._payoffs.payoff import Responses
from lamsel._regression.model import Model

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
    model = Model(X, y, np.array(owner), None, Gaussian(), Workers())
    fit = model.fit((int(model.original.argsort()[0]),))
    rows = np.column_stack([fit.residual_rows, rng.normal(size=(rows, 3))])
    on_base, cross = fit.project(fit.design.products(rows))
    return model, fit, Responses(cross, (rows**2).sum(0) - (on_base**2).sum(0), on_base, rows)


def plain_sums(payoff, model, coalitions, Y, targets, splits):
    fit, n = coalitions.fit, len(Y)
    base = [-1, *model.original[list(fit.members)]]

    def columns(positions):
        players = [*base, *model.original[fit.players[list(positions)]]]
        return np.column_stack([np.ones(n), model.X[:, np.isin(model.owner, players)]])

    def size(positions):
        return np.linalg.matrix_rank(columns(positions)) - (n - fit.df)

    def squares(positions, held):
        Z, fitted = columns(positions), np.delete(np.arange(n), held)
        errors = Y - Z @ np.linalg.lstsq(Z[fitted], Y[fitted], rcond=1e-10)[0]
        return (errors[held if len(held) else fitted] ** 2).sum(axis=0)

    def worth(positions, whole, held):
        rss, last, t, df = squares(positions, held), squares(whole, held), size(positions), fit.df
        return {
            "r2": -rss / last,
            "adj_r2": -rss / last * df / (df - t),
            "f": (squares([], held) / rss - 1) * (df - t) / t if t else 0 * rss,
            "bic": -n * np.log(rss) - t * np.log(n),
            "rmse": -np.sqrt(rss / last),
        }[payoff]

    sums = np.zeros((len(targets), Y.shape[1]))
    for ordering, held in zip(coalitions.orderings.tolist(), splits, strict=True):
        max_rank = min(coalitions.max_rank, fit.df - len(held) - fit.widest - 1)
        prefixes = [[]]
        for player in ordering:
            if size(prefixes[-1]) + fit.widths[player] > max_rank:
                break
            prefixes.append([*prefixes[-1], player])
        for row, target in zip(sums, targets, strict=True):
            for prefix in prefixes:
                if target not in prefix:
                    row += worth([*prefix, target], prefixes[-1], held)
                    row -= worth(prefix, prefixes[-1], held)
    return sums


@pytest.mark.parametrize("payoff", CRITERIA)
@pytest.mark.parametrize(("shape", "twins"), [*((s, False) for s in SHAPES), ("singles", True)])
def test_sums_of_marginal_effects(rng, payoff, shape, twins):
    model, fit, responses = game(rng, shape, twins)
    coalitions, targets = (
        draw_coalitions(fit, 3, (1,)),
        np.arange(min(len(fit.players), 5)),
    )
    splits = [np.empty(0, dtype=int)] * 3
    if payoff == "rmse":
        splits = holdout.held_rows(len(model.y), (*coalitions.seed, 1), slice(0, 3))
    found = CRITERIA[payoff].marginals(coalitions, targets, responses)
    expected = plain_sums(payoff, model, coalitions, responses.rows, targets, splits)
    np.testing.assert_allclose(found.sums, expected, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(found.real.sum(axis=0), expected[:, 0], rtol=1e-5, atol=1e-6)


def test_a_second_batch_is_scored_on_the_same_splits(rng):
    model, fit, responses = game(rng, "groups")
    targets = np.arange(len(fit.players))
    coalitions = draw_coalitions(fit, 3, (1,))
    score = CRITERIA["rmse"].scorer(coalitions, targets)
    score(responses)
    rows = rng.normal(size=responses.rows.shape)
    on_base, cross = fit.project(fit.design.products(rows))
    found = score(responses._replace(cross=cross, on_base=on_base, rows=rows))
    splits = holdout.held_rows(len(model.y), (*coalitions.seed, 1), slice(0, 3))
    expected = plain_sums("rmse", model, coalitions, rows, targets, splits)
    np.testing.assert_allclose(found.sums, expected, rtol=1e-5, atol=1e-6)


def test_a_long_product_of_tiny_ratios_does_not_underflow(rng):
    X = rng.normal(size=(400, 150))
    y = 1e3 * X[:, 0] + rng.normal(size=400)
    model = Model(X, y, np.arange(150), None, Gaussian(), Workers())
    fit, target = model.fit(()), model.original.argsort()[:1]
    responses = Responses(fit.cross[:, None], np.array([fit.rss]), np.zeros((1, 1)), None)
    coalitions = draw_coalitions(fit, 8, (0,))
    values, _ = estimates(coalitions, CRITERIA["bic"].marginals(coalitions, target, responses))
    assert values.item() == pytest.approx(400 * np.log(1e6) / 2, rel=0.03)


@pytest.mark.parametrize("payoff", ["r2", "adj_r2", "f", "bic"])
def test_members_scored_together_have_the_lambda_of_their_own_games(rng, payoff):
    X = rng.normal(size=(60, 6)) + rng.normal(size=(60, 1))
    y = X[:, :3].sum(axis=1) + rng.normal(size=60)
    model = Model(X, y, np.arange(6), None, Gaussian(), Workers())
    members, criterion = (0, 2, 3), CRITERIA[payoff]
    shared = draw_coalitions(model.fit(members), 100, (0,))
    together = estimates(shared, criterion.put_back(shared, np.array(members)))[0][:, 0]
    for member, value in zip(members, together, strict=True):
        fit = model.fit(without(members, member))
        own, target = (
            draw_coalitions(fit, 100, (0,)),
            np.array([fit.position(member)]),
        )
        marginals = criterion.marginals(own, target, real_response(fit, criterion))
        assert value == pytest.approx(estimates(own, marginals)[0].item())


@pytest.mark.parametrize("members", [(), (0,), (1, 3), (0, 1, 2, 3, 4)])
def test_fits_with_factors_of_many_levels_are_those_of_least_squares(rng, members):
    level = rng.permutation(np.arange(600) % 120)
    dummies, other = np.eye(120)[level], np.eye(110)[rng.permutation(np.arange(600) % 110)]
    # A full set of dummies, a column that they determine, and a second factor.
    X = np.column_stack([rng.normal(size=(600, 2)), dummies, level % 7, other[:, 1:]])
    owner, y = np.repeat(np.arange(5), [1, 1, 120, 1, 109]), X[:, 0] + rng.normal(size=600)
    model = Model(X, y, owner, None, Gaussian(), Workers())

    def left(players):
        Z = np.column_stack([np.ones(600), X[:, np.isin(owner, model.original[list(players)])]])
        errors = y - Z @ np.linalg.lstsq(Z, y, rcond=1e-10)[0]
        return errors, 600 - np.linalg.matrix_rank(Z)

    fit, (errors, df), total = model.fit(members), left(members), 600 * y.var()
    assert fit.df == df
    np.testing.assert_allclose(fit.residual_rows * np.sqrt(total), errors, atol=1e-8)
    np.testing.assert_allclose(
        fit.project(model.design.products(errors[:, None]))[1][:, 0],
        fit.cross * np.sqrt(total),
        atol=1e-7,
    )
    for player, width, drop in zip(fit.players, fit.widths, fit.drops, strict=True):
        fewer, fewer_df = left((*members, player))
        assert (width, drop * total) == (
            df - fewer_df,
            pytest.approx(errors @ errors - fewer @ fewer),
        )
    if fit.widest > 100:
        alone = draw_coalitions(fit, 4, (0,))
        bic, targets = CRITERIA["bic"], np.arange(len(fit.players))
        values = estimates(alone, bic.marginals(alone, targets, real_response(fit, bic)))[0][:, 0]
        np.testing.assert_allclose(
            values, -600 * np.log1p(-fit.drops / fit.rss) - np.log(600) * fit.widths
        )
