"""The paper's theorems and the axioms, on random games, against brute force."""

from collections import Counter
from itertools import combinations, permutations
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lamsel
from lamsel._game.games import FunctionGame
from lamsel._game.prior import coalition_prior, position_weights
from lamsel._game.sampling import all_orderings, effects_by_size, sample

games = st.tuples(st.integers(1, 5), st.integers(0, 10**6))


def subsets(players):
    return [frozenset(c) for size in range(len(players) + 1) for c in combinations(players, size)]


def random_game(n, seed):
    rng = np.random.default_rng(seed)
    return {coalition: rng.normal() for coalition in subsets(range(n))}.__getitem__


def prior(coalition, n):
    return factorial(len(coalition)) * factorial(n - len(coalition)) / factorial(n + 1)


def marginals(v, n, player):
    """(predecessors, marginal effect) in every ordering."""
    for ordering in permutations(range(n)):
        before = frozenset(ordering[: ordering.index(player)])
        yield len(before), v(before | {player}) - v(before)


def shapley(v, n):
    return np.array([np.mean([effect for _, effect in marginals(v, n, i)]) for i in range(n)])


def value(v, n):
    return lamsel.game_values(v, n, exact=True)["value"].to_numpy()


@given(games)
def test_exact_values_follow_their_definitions(game):
    n, v = game[0], random_game(*game)
    expected = [sum(prior(T, n) * (v(T | {i}) - v(T)) for T in subsets(range(n))) for i in range(n)]
    found = lamsel.game_values(v, n, exact=True)
    np.testing.assert_allclose(found["value"], expected, atol=1e-12)
    np.testing.assert_allclose(found["shapley"], shapley(v, n), atol=1e-12)


@given(games)
def test_theorem_1_values_add_up_to_the_expected_gain(game):
    n, v = game[0], random_game(*game)
    expected = sum(prior(T, n) * v(T) for T in subsets(range(n))) - v(frozenset())
    assert value(v, n).sum() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("n", [1, 3, 5])
def test_theorem_1_no_other_prior_does(n):
    coalitions, equations, right = subsets(range(n)), [], []
    for seed in range(3 * n + 3):
        v, row = random_game(n, seed), np.zeros(n + 1)
        for T in coalitions:
            row[len(T)] += v(T) - sum(v(T | {i}) - v(T) for i in range(n))
        equations.append(row)
        right.append(v(frozenset()))
    solution, _, rank, _ = np.linalg.lstsq(equations, right, rcond=None)
    assert rank == n + 1
    np.testing.assert_allclose(solution, coalition_prior(n))


@given(games)
def test_theorem_2_value_is_the_expected_shapley_value(game):
    n, v = game[0], random_game(*game)
    expected = sum(prior(S, n) * shapley(lambda T, S=S: v(T & S), n) for S in subsets(range(n)))
    np.testing.assert_allclose(value(v, n), expected, atol=1e-12)


@given(games)
def test_theorem_3_value_is_a_weighted_mean_over_orderings(game):
    n, v = game[0], random_game(*game)
    expected = [np.mean([(n - k) / (n + 1) * e for k, e in marginals(v, n, i)]) for i in range(n)]
    np.testing.assert_allclose(value(v, n), expected, atol=1e-12)
    np.testing.assert_allclose(
        sample(FunctionGame(v, n), all_orderings(n)).value, expected, atol=1e-12
    )
    assert position_weights(n).mean() == pytest.approx(0.5)


@given(games)
def test_dummy_symmetry_and_additivity(game):
    n, v, w = game[0], random_game(*game), random_game(game[0], game[1] + 1)
    assert value(lambda T: v(T - {n}), n + 1)[n] == 0
    twins = value(lambda T: v(T - {n} | ({0} if n in T else set())), n + 1)
    assert twins[0] == pytest.approx(twins[n], abs=1e-12)
    np.testing.assert_allclose(
        value(lambda T: v(T) + w(T), n), value(v, n) + value(w, n), atol=1e-12
    )


def test_a_cut_prior_is_uniform_on_the_small_sizes():
    n, largest, v = 5, 2, random_game(5, 0)
    small = [T for T in subsets(range(n)) if len(T) <= largest]
    chance = {T: prior(T, n) * (n + 1) / (largest + 1) for T in small}
    expected = [sum(chance[T] * (v(T | {i}) - v(T)) for T in small) for i in range(n)]
    found = sample(FunctionGame(v, n), all_orderings(n)[:, : largest + 1]).value
    np.testing.assert_allclose(found, expected)


def test_effects_by_size_average_the_coalitions_of_that_size():
    v = random_game(4, 0)
    expected = [np.mean([e for k, e in marginals(v, 4, 2) if k == size]) for size in range(4)]
    np.testing.assert_allclose(
        effects_by_size(FunctionGame(v, 4), 2, all_orderings(4), 4), expected
    )


def test_sampled_intervals_cover_and_quantiles_match():
    v, n = random_game(5, 1), 5
    exact = value(v, n)
    runs = [lamsel.game_values(v, n, n_orderings=200, random_state=seed) for seed in range(200)]
    covered = np.mean([(run["ci_low"] <= exact) & (exact <= run["ci_high"]) for run in runs])
    assert covered == pytest.approx(0.95, abs=3.3 * np.sqrt(0.05 * 0.95 / 200))
    large = lamsel.game_values(v, n, n_orderings=20_000).loc[0]
    effects = np.array([(n - k) / (n + 1) * e for k, e in marginals(v, n, 0)])
    for column, level in {
        "q05": 0.05,
        "q25": 0.25,
        "median": 0.5,
        "q75": 0.75,
        "q95": 0.95,
    }.items():
        low, high = np.quantile(effects, [level - 0.02, level + 0.02])
        assert low - 1e-12 <= large[column] <= high + 1e-12
    assert large["mc_error"] == pytest.approx(effects.std() / np.sqrt(20_000), rel=0.05)


@pytest.mark.parametrize("options", [{"exact": True}, {"n_orderings": 300}])
def test_no_coalition_is_computed_twice(options):
    calls = Counter()
    lamsel.game_values(lambda T: calls.update([T]) or len(T), 6, **options)
    assert len(calls) > 50
    assert max(calls.values()) == 1


@pytest.mark.parametrize(
    ("v", "n", "options", "cause"),
    [
        (len, 25, {"exact": True}, "limit is 24 players.*exact=False"),
        (len, 0, {}, "n must be"),
        (len, 3, {"exact": True, "n_orderings": 5}, "no n_orderings"),
        (len, 1000, {"n_orderings": 10**10}, "memory.*smaller n_orderings"),
        (lambda T: np.nan if {1} == T else 0, 3, {}, r"coalition \[1\] is nan"),
        (3, 3, {}, "v must be a function"),
    ],
)
def test_refusals_name_the_cause(v, n, options, cause):
    with pytest.raises(ValueError, match=cause):
        lamsel.game_values(v, n, **options)
