"""Groups, weights, families, the user's own payoff, the refit, and their combinations."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.tree import DecisionTreeRegressor

import lamsel
from tests.helpers import linear, most, notes, quiet_select, sure_select


def r_squared(X, y):
    X = np.column_stack([np.ones(len(y)), X])
    return 1 - np.sum((y - X @ np.linalg.lstsq(X, y, rcond=None)[0]) ** 2) / (len(y) * y.var())


def test_preset_regressors_are_in_the_model_and_never_selected(rng):
    X, y = linear(rng, true=1)
    X["b"] = X["a"] + X["b"] / 2
    assert sure_select(X.drop(columns="a"), y).selected == ["b"]
    result = sure_select(X, y, keep="a")
    assert (result.selected, result.kept) == ([], ["a"])
    assert list(result.refit().params.index) == ["const", "a"]


def test_a_zero_weight_is_a_dropped_row(rng):
    X, y = linear(rng)
    weights = rng.integers(0, 4, 120)
    used = weights > 0
    pd.testing.assert_frame_equal(
        lamsel.select(X, y, weights=weights).table,
        lamsel.select(X[used], y[used], weights=1e6 * weights[used]).table,
    )


@pytest.mark.parametrize("payoff", ["r2", "adj_r2", "f", "bic", "rmse"])
def test_groups_clusters_weights_and_keep_together(rng, payoff):
    X, y = linear(rng, 240, 10, true=4)
    weights, cluster = rng.uniform(0.5, 2, 240), np.arange(240) // 6
    groups = {"pair": ["b", "c"], "idle": ["h", "i", "j"]}
    result = sure_select(
        X, y, keep=["a"], groups=groups, weights=weights, cluster=cluster, payoff=payoff
    )
    assert result.selected == ["pair", "d"]
    expected = sm.WLS(y, sm.add_constant(X.iloc[:, :4]), weights).fit(
        cov_type="cluster", cov_kwds={"groups": cluster}
    )
    np.testing.assert_allclose(result.refit().bse, expected.bse)
    np.testing.assert_allclose(result.coefficients["coefficient"], expected.params[1:])
    table = result.table
    assert (table["selected"] == (table["value"] > table["threshold"])).all()


def test_a_column_that_a_selected_group_contains_is_not_selected_too(rng):
    X, y = linear(rng)
    X["copy"] = X["a"]
    assert sure_select(X, y + 3 * X["a"], groups={"all": ["a", "b", "c"]}).selected == ["all"]


@pytest.mark.parametrize(
    ("errors", "expected"), [("iid", "nonrobust"), ("robust", "HC3"), ("serial", "HAC")]
)
def test_the_refit_has_the_matching_covariance(rng, errors, expected):
    X, y = linear(rng)
    result = lamsel.select(X, y, errors=errors)
    assert result.refit().cov_type == expected
    np.testing.assert_allclose(result.refit().params[1:], result.table["effect"].dropna())


def test_later_edits_of_the_data_leave_the_result_alone(rng):
    X, y = linear(rng)
    X = X.to_numpy().copy()
    expected, result = lamsel.select(X.copy(), y.copy()), lamsel.select(X, y)
    X[:], y[:] = 0, 0
    pd.testing.assert_frame_equal(result.table, expected.table)
    pd.testing.assert_series_equal(result.refit().params, expected.refit().params)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
@pytest.mark.parametrize("options", [{}, {"errors": "serial"}, {"cluster": np.arange(400) // 8}])
def test_families_select_and_refit(rng, family, options):
    X, _ = linear(rng, 400)
    y = rng.poisson(np.exp(0.6 * (X["a"] - X["b"])))
    y = np.minimum(y, 1) if family == "binomial" else y
    result = sure_select(X, y, family=family, weights=rng.uniform(1, 2, 400), **options)
    assert result.selected == ["a", "b"]
    np.testing.assert_allclose(result.refit().params[1:], result.table["effect"][:2], rtol=1e-5)


def test_separation_is_reported(rng):
    X, y = linear(rng, 200)
    result = quiet_select(X, X["a"] + X["b"] > 0, family="binomial")
    assert result.selected == ["a", "b"]
    assert "completely" in notes(result)["separation"]
    X["rare"] = (np.arange(200) < 40).astype(float)
    result = quiet_select(X, (y > 0) | (X["rare"] > 0), family="binomial", alpha=0.005)
    assert result.selected == ["a", "b", "c", "rare"]
    assert "partial separation" in notes(result)["separation"]


def test_over_dispersion_is_a_warning_only_where_it_is_not_allowed_for(rng):
    X, _ = linear(rng, 300)
    y = rng.poisson(np.exp(2 + X["a"] / 2) * rng.gamma(2, size=300))
    assert [note.level for note in lamsel.select(X, y, family="poisson").notes] == ["info"]
    with pytest.warns(lamsel.LamselWarning, match="over-dispersion"):
        lamsel.select(X, y, family="poisson", errors="iid")


def test_own_function_equals_the_built_in_payoff_and_is_cached(rng):
    X, y = linear(rng, columns=5, true=2)
    calls = Counter()

    def counted(columns, response):
        calls[columns.tobytes(), response.tobytes()] += 1
        return r_squared(columns, response)

    np.testing.assert_allclose(lamsel.values(X, y, payoff=r_squared), lamsel.values(X, y))
    result = lamsel.select(X, y, payoff=counted)
    assert {"a", "b"} <= set(result.selected)
    assert max(calls.values()) == 1
    assert pickle.loads(pickle.dumps(result)).selected == result.selected


def test_own_function_keeps_the_error_rate(rng):
    false = sum(
        bool(set(lamsel.select(*linear(rng, 60, 5, true=1), payoff=r_squared).selected) - {"a"})
        for _ in range(100)
    )
    assert false <= most(100, 0.05)


def test_a_function_of_names_has_values(rng):
    found = lamsel.values(*linear(rng, columns=3), payoff=lambda names: float("b" in names))
    np.testing.assert_allclose(found["value"], [0, 0.5, 0])


def test_an_estimator_finds_what_a_line_misses(rng):
    X = rng.normal(size=(200, 3))
    X = np.vstack([X, X * [-1, 1, 1] + rng.normal(size=(200, 3)) * [0, 1, 1]])
    y = 2 * X[:, 0] ** 2 + rng.normal(size=400)
    tree = DecisionTreeRegressor(max_depth=3)
    assert sure_select(X, y, curves=False).selected == []
    assert 0 in lamsel.select(X, y, payoff=tree, scoring="neg_mean_squared_error").selected


def test_a_classifier_as_the_payoff(rng):
    X, y = linear(rng, 150, 3, true=1, slope=2)
    result = lamsel.select(X, y > 0, payoff=LogisticRegression(), scoring="neg_log_loss")
    assert result.selected == ["a"]


def test_payoffs_side_by_side(rng):
    X, y = linear(rng)
    compared = lamsel.compare_payoffs(X, y)
    assert list(compared.columns) == ["r2", "adj_r2", "f", "bic", "rmse", "agree"]
    assert compared[:3].all(axis=None)
    assert compared["f"].equals(lamsel.select(X, y, payoff="f").table["selected"])
    compared = lamsel.compare_payoffs(X, y, payoffs={"bic": "bic", "flat": lambda X, y: 0})
    assert list(compared.index[~compared["agree"]]) == ["a", "b", "c"]
    assert "rmse" not in lamsel.compare_payoffs(X, y > 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"payoff": "aic"}, "payoff must be one of"),
        ({"payoff": LinearRegression}, r"write LinearRegression\(\)"),
        ({"payoff": len}, r"payoff\(X, y\)"),
        ({"payoff": lambda X, y: None}, "must be a finite number"),
        ({"payoff": r_squared, "weights": np.arange(1, 121)}, "built-in payoffs only"),
        ({"payoff": LogisticRegression()}, "needs family='binomial'"),
        ({"scoring": "r2"}, "needs a scikit-learn estimator"),
        ({"rule": "lasso"}, "rule must be one of"),
        ({"rule": "abs_t", "errors": "serial"}, "clustered or serial"),
        ({"rule": "abs_t", "groups": {"pair": ["a", "b"]}}, "single columns"),
        ({"errors": "serial", "cluster": np.arange(120) // 4}, "can't be combined"),
        ({"alpha": 0}, "alpha must be"),
        ({"alpha": float("nan")}, "alpha must be"),
        ({"n_orderings": 1.5}, "n_orderings must be"),
        ({"random_state": -1}, "random_state must be"),
        ({"resamples": -1}, "resamples must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_refusals_name_the_cause(rng, options, cause):
    with pytest.raises(ValueError, match=cause):
        lamsel.select(*linear(rng), **options)


def test_values_too_large_to_square_are_refused(rng):
    X, y = linear(rng)
    with pytest.raises(ValueError, match="'c' has values too large"):
        lamsel.select(X.assign(c=X["c"] * 1e200), y)
