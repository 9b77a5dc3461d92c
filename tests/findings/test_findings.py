"""What findings say, where the answer is known."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import lamsel
from tests.helpers import linear, notes, quiet_select, real_data


def holding(result, name):
    (finding,) = (finding for finding in result.findings if name in finding)
    return set(finding)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"errors": "iid"},
        {"errors": "serial"},
        {"cluster": np.arange(300) // 5},
        {"weights": np.linspace(1, 3, 300)},
        {"keep": "d", "groups": {"pair": ["e", "f"]}},
        {"family": "binomial"},
        {"family": "poisson"},
        {"payoff": "rmse"},
        {"fdr": 0.1},
    ],
    ids=lambda options: "-".join(options) + str(options.get("errors", options.get("family", ""))),
)
@pytest.mark.parametrize("blur", [0, 0.002])
def test_twins_share_a_finding_and_a_distinct_feature_stands_alone(rng, options, blur):
    X, y = linear(rng, 300, true=2)
    if "family" in options:
        signal = X["a"] + X["b"]
        binary = options["family"] == "binomial"
        y = rng.logistic(size=300) < 2 * signal if binary else rng.poisson(np.exp(signal / 2))
    result = quiet_select(X.assign(twin=3 * (X["a"] + blur * rng.normal(size=300))), y, **options)
    assert result.guaranteed
    assert (holding(result, "a"), holding(result, "b")) == ({"a", "twin"}, {"b"})
    chosen = result.table.loc[["a", "twin"]].query("selected")
    assert chosen["p_given_others"].max() <= 0.1 < chosen["p_value"].min()
    assert result.table.loc[["a", "twin", "b"], "alone"].tolist() == [False, False, True]
    assert "twin" in result.findings[result.table.loc["a", "finding"]]


def test_enough_rows_tell_near_twins_apart(rng):
    X, y = linear(rng, 20_000, true=1)
    assert ("a",) in lamsel.select(X.assign(twin=X["a"] + rng.normal(size=len(y)) / 10), y).findings


@pytest.mark.parametrize("noise", [1, 0.001])
def test_a_sum_is_not_vouched_for_against_its_parts(rng, noise):
    X, _ = linear(rng, 200, 6)
    X = X.assign(total=X["a"] + X["b"] + X["c"], gap=X["d"] - X["e"])
    result = quiet_select(X, 2 * (X["a"] + X["b"]) + X["d"] + noise * rng.normal(size=200))
    assert len(result.findings) >= 2
    assert all({"a", "b", "d"} & set(finding) for finding in result.findings)


def test_a_factor_and_its_recoding_share_a_finding(rng):
    X, y = linear(rng, 300, true=1)
    level = rng.integers(6, size=300)
    X = X.assign(name=np.array(list("uvwxyz"))[level], code=np.array(list("fedcba"))[level])
    result = lamsel.select(X, y + np.array([0, 2, -1, 1, 3, -2])[level])
    assert holding(result, "name") == {"name", "code"}


def test_a_block_of_twins_among_more_columns_than_rows(rng):
    X = rng.normal(size=(80, 500))
    X[:, 100:170] = X[:, [100]] + rng.normal(size=(80, 70)) / 10_000
    result = lamsel.select(X, 2 * X[:, 130] + 2 * X[:, 7] + rng.normal(size=80))
    block = max(result.findings, key=len)
    assert (7,) in result.findings
    assert len(block) >= 63 and set(block) <= set(range(100, 170))


@pytest.mark.parametrize("complete", [True, False])
def test_a_feature_that_separates_the_outcomes_is_a_finding(rng, complete):
    X, _ = linear(rng, 300)
    X["flag"] = (np.arange(300) < 40) * 1.0
    y = X["a"] > 0 if complete else (X["flag"] > 0) | (rng.random(300) < 0.3)
    assert ("a" if complete else "flag",) in quiet_select(X, y).findings


def test_diabetes_has_four_findings_and_one_of_the_lipids():
    result = quiet_select(*real_data("diabetes"), curves=False)
    assert [f for f in result.findings if len(f) == 1] == [("sex",), ("bmi",), ("bp",), ("s5",)]
    assert "s3" in holding(result, "s1")


@pytest.mark.parametrize("name", ["diabetes", "Hitters", "UScrime"])
def test_order_names_and_units_change_no_finding(rng, name):
    X, y = real_data(name)
    X = X.select_dtypes("number")
    moved = (X * 10.0 ** rng.integers(-6, 7, X.shape[1]) * rng.choice([-1, 1], X.shape[1]))[
        rng.permutation(X.columns)
    ]
    found = quiet_select(moved.add_prefix("_"), y * 1e4).findings
    assert {tuple(n[1:] for n in f) for f in found} == set(quiet_select(X, y).findings)


@pytest.mark.parametrize("options", [{"rule": "abs_t"}, {"payoff": LinearRegression()}], ids=str)
def test_where_there_is_no_guarantee_the_result_says_so(rng, options):
    result = lamsel.select(*linear(rng, columns=3, true=1), **options)
    assert not result.guaranteed
    assert result.findings == [(name,) for name in result.selected]
    assert "guarantee" in notes(result)["no_guarantee"]
    assert " 5%" not in result.summary()


def test_the_partial_rule_shows_its_findings_and_promises_nothing(rng):
    X = rng.normal(size=(200, 4))
    X[:, 1] = X[:, 0] + X[:, 1] / 1000
    result = lamsel.select(X, X[:, 0] + rng.normal(size=200), rule="partial")
    assert not result.guaranteed
    assert {0, 1} in map(set, result.findings)
    for view in (result.summary(), result.to_html()):
        words = " ".join(view.split())
        assert "One of" in words
        assert words.count("has no error guarantee") == 1
        assert "5% or less" not in words


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fdr": 1}, "fdr must be"),
        ({"fdr": 0.1, "alpha": 0.2}, "place of alpha"),
        ({"fdr": 0.1, "rule": "abs_t"}, "false discovery rate"),
    ],
)
def test_an_fdr_that_cannot_be_kept_is_refused(rng, options, message):
    with pytest.raises(ValueError, match=message):
        lamsel.select(*linear(rng), **options)


def test_the_estimator_has_the_findings():
    X, y = real_data("diabetes")
    selector = lamsel.LambdaSelector(fdr=0.1).fit(X, y)
    assert selector.findings_ == lamsel.select(X, y, fdr=0.1).findings
    assert "share of false findings is about 10%" in " ".join(selector.result_.summary().split())
    pd.testing.assert_index_equal(selector.result_.table.index, X.columns, check_names=False)
