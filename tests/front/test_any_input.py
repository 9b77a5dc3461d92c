"""Awkward data under every mix of options: a consistent answer or one clear refusal."""

import json
import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import lamsel


def awkward_column(rng, earlier, rows):
    makers = [
        lambda: rng.normal(size=rows),
        lambda: rng.normal(size=rows),
        lambda: rng.lognormal(size=rows) ** 3,
        lambda: rng.random(rows) < 0.3,
        lambda: np.arange(rows) == rng.integers(rows),
        lambda: np.full(rows, 0.1),
        lambda: earlier[-1] * -2.0,
        lambda: earlier[-1] + earlier[0],
        lambda: earlier[-1] + rng.normal(size=rows) * 1e-7,
    ]
    return makers[rng.integers(len(makers) if earlier else 6)]().astype(float)


def awkward_problem(seed):
    rng = np.random.default_rng(seed)
    rows, count = rng.choice([7, 12, 30, 80]), rng.choice([1, 2, 3, 6, 15, 40])
    columns = []
    for _ in range(count):
        columns.append(awkward_column(rng, columns, rows))
    X = np.column_stack(columns)
    y = X[:, :3] @ rng.normal(size=min(count, 3)) * rng.choice([0, 1, 30])
    y += rng.normal(size=rows) * rng.choice([0, 1, 1, 1])
    family = rng.choice(["gaussian"] * 3 + ["binomial", "poisson"])
    if family != "gaussian":
        y = y > np.median(y) if family == "binomial" else rng.poisson(np.exp(np.clip(y, -5, 8)))
    optional = {
        "payoff": rng.choice(["r2", "adj_r2", "f", "rmse"]),
        "errors": rng.choice(["iid", "serial"]),
        "cluster": np.arange(rows) % rng.choice([2, 5, 20]),
        "weights": rng.lognormal(size=rows),
        "rule": rng.choice(["partial", "z_test", "abs_t"]),
        "keep": [0] if count > 1 else [],
        "groups": {"g": range(1, 1 + count // 2)} if count > 1 else None,
    }
    options = {name: value for name, value in optional.items() if rng.random() < 0.3}
    return X, y, options | {"family": family}


def grounds_for_refusal(X, y, options):
    """What a refusal may say, by the documented rules. If there is nothing, an answer is due."""
    counts_or_classes = options["family"] != "gaussian"
    paper = options.get("rule") in ("z_test", "abs_t")
    serial, clustered = options.get("errors") == "serial", "cluster" in options
    grouped = options.get("groups") and len(options["groups"]["g"]) > 1
    grounds = {
        "is constant": np.ptp(y * 1.0) <= 1e-14 * np.abs(y * 1.0).max(),
        "can't be combined with errors": clustered and "errors" in options,
        "is for least squares": counts_or_classes and (paper or options.get("payoff") == "rmse"),
        "can't allow for clustered or serial": paper and (serial or clustered),
        "tests single columns": options.get("rule") == "abs_t" and grouped,
    }
    return [words for words, holds in grounds.items() if holds]


def check(seed):
    X, y, options = awkward_problem(seed)
    grounds = grounds_for_refusal(X, y, options)
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", lamsel.LamselWarning)
        try:
            result = lamsel.select(X, y, **options)
        except ValueError as error:
            assert any(words in str(error) for words in grounds), error
            return
        assert not grounds
        table = result.table
        assert json.loads(result.to_json())["selected"] == result.selected
    assert list(table.index[table["selected"]]) == result.selected
    if options.get("rule", "partial") == "partial":
        assert table["p_value"].between(0, 1).all()
        assert (table["selected"] == (table["p_given_others"] <= 0.05)).all()
        assert (table["alone"] == (table["p_value"] <= 0.05)).all()
    named = [name for finding in result.findings for name in finding]
    assert len(set(named)) == len(named) == table["finding"].count()
    assert all(set(finding) & set(result.selected) for finding in result.findings)


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_an_answer_or_a_refusal(seed):
    check(seed)
