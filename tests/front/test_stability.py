"""An answer that holds still and explains itself."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import t as student

import lamsel
from lamsel._errors import error_model
from tests.helpers import linear, most, notes, quiet_select, real_data, sure_select


def test_known_answers():
    diabetes, credit = (quiet_select(*real_data(n), curves=False) for n in ("diabetes", "Credit"))
    assert diabetes.selected == ["sex", "bmi", "bp", "s1", "s2", "s5"]
    assert credit.selected == ["Income", "Limit", "Cards", "Student"]


@pytest.mark.parametrize("name", ["diabetes", "Credit", "Hitters", "UScrime"])
def test_twenty_seeds_agree_or_mark_what_changes(name):
    tables = [quiet_select(*real_data(name), random_state=seed).table for seed in range(20)]
    chosen = pd.DataFrame([table["selected"] for table in tables])
    changing = chosen.any() & ~chosen.all()
    commonest = Counter(map(tuple, chosen.to_numpy())).most_common(1)[0][1]
    assert commonest >= 18 or all(table["borderline"][changing].all() for table in tables)
    for table in tables:
        assert table["p_value"].between(0, 1).all()
        assert (table["selected"] == (table["p_given_others"] <= 0.05)).all()


def with_p_value(rng, p_value):
    """One candidate whose classical test has exactly this p-value."""
    x, noise = np.linalg.qr(np.column_stack([np.ones(60), rng.normal(size=(60, 2))]))[0].T[1:]
    return x[:, None], student.isf(p_value / 2, 58) * x + noise * np.sqrt(58)


@pytest.mark.parametrize(("p_value", "borderline"), [(0.002, False), (0.05, True), (0.3, False)])
def test_one_candidate_gets_the_t_test_and_only_a_close_call_is_marked(rng, p_value, borderline):
    row = lamsel.select(*with_p_value(rng, p_value), errors="iid").table.iloc[0]
    draws = 4140 if borderline else 207
    assert row["p_value"] == pytest.approx(p_value, abs=4 * np.sqrt(p_value / draws))
    assert row["borderline"] == borderline


def test_a_small_alpha_gets_the_draws_that_it_needs(rng):
    result = lamsel.select(*with_p_value(rng, 0.0003), errors="iid", alpha=0.001)
    assert result.selected == [0]


@pytest.mark.parametrize("options", [{}, {"payoff": "rmse"}, {"errors": "serial"}], ids=str)
@pytest.mark.parametrize("name", ["Hitters", "UScrime", "long"])
def test_order_names_shifts_and_scales_change_nothing(rng, name, options):
    X, y = linear(rng, 3000, slope=0.06) if name == "long" else real_data(name)
    X = X.select_dtypes("number")
    order, scales = rng.permutation(X.shape[1]), 10.0 ** rng.integers(-9, 10, X.shape[1])
    moved = ((X + 1e3 * X.std()) * scales * rng.choice([-1, 1], X.shape[1])).iloc[:, order]
    moved.columns = [f"v{i}" for i in range(X.shape[1])]
    columns = ["selected", "alone", "value", "p_value", "borderline"]
    # The response's zero matters to its log, so the scale is fixed.
    options = options | {"family": "gaussian"}
    before = quiet_select(X, y, **options).table.iloc[order][columns].astype(float)
    after = quiet_select(moved, y * 1e-7 + 1e-3, **options).table[columns].astype(float)
    np.testing.assert_allclose(after, before, rtol=1e-5, atol=1e-8)


def test_a_shift_far_beyond_a_columns_spread_changes_no_selection(rng):
    X, y = linear(rng)
    assert sure_select(X + 1e9, y).selected == sure_select(X, y).selected == ["a", "b", "c"]


@pytest.mark.parametrize("blur", [0, 0.01, 0.1])
@pytest.mark.parametrize("slope", [0.8, 3])
def test_one_twin_is_selected_and_the_other_named(rng, blur, slope):
    X, y = linear(rng, true=1, slope=slope)
    result = sure_select(X.assign(twin=2 * (X["a"] + blur * rng.normal(size=120)) + 1), y)
    (chosen,) = result.selected
    assert {chosen, *result.table.loc[chosen, "stand_ins"]} == {"a", "twin"}
    assert ("duplicate" in notes(result)) == (blur == 0)


def test_duplicates_are_reported_among_more_columns_than_rows(rng):
    X = rng.normal(size=(40, 400))
    X[:, 300] = -X[:, 7]
    result = sure_select(X, 3 * X[:, 7] + rng.normal(size=40))
    assert result.selected == [7]
    assert result.table.loc[7, "stand_ins"] == [300]
    assert {"duplicate", "prior_cut"} <= notes(result).keys()


def test_constant_and_dependent_columns_are_reported(rng):
    X, y = linear(rng)
    level = np.arange(120) % 3
    X = X.assign(one=1.0, rounded=(X["a"] + 0.3) - X["a"], total=X["d"] + X["e"])
    X = X.assign(red=level == 0, green=level == 1, blue=level == 2).astype(float)
    result = sure_select(X, y + 2 * level)
    assert result.selected[:3] == ["a", "b", "c"]
    assert len({"red", "green", "blue"} & set(result.selected)) == len(result.selected) - 3 == 2
    assert "'one', 'rounded'" in notes(result)["constant"]
    assert "'total' is an exact linear combination of 'd', 'e'" in notes(result)["dependent"]
    assert "'blue' and 'red', 'green'" in notes(result)["dummy_set"]
    assert (result.table.loc[["one", "rounded"], "p_value"] == 1).all()


def test_nothing_but_constants(rng):
    result = lamsel.select(np.ones((30, 2)), rng.normal(size=30))
    assert "No candidate could be tested" in notes(result)["nothing_selected"]


@pytest.mark.parametrize("disguise", [lambda y: y, lambda y: np.round(3 - y, 2), np.exp])
def test_a_column_that_reproduces_the_response_is_called_a_leak(rng, disguise):
    X, y = linear(rng, slope=0.3)
    with pytest.warns(lamsel.LamselWarning, match="'copy': a likely leak"):
        assert "copy" in lamsel.select(X.assign(copy=disguise(y)), y).selected


def test_an_exact_identity_selects_its_terms_alone(rng):
    X, _ = linear(rng)
    with pytest.warns(lamsel.LamselWarning, match="reproduce the response exactly"):
        assert sure_select(X, X["b"] - 2 * X["e"]).selected == ["b", "e"]


def test_serial_correlation_is_warned_of_unless_allowed_for(rng):
    X, _ = linear(rng, 200)
    y = X["a"] + lfilter([1], [1, -0.6], rng.normal(size=200))
    with pytest.warns(lamsel.LamselWarning, match="serial correlation.*errors='serial'"):
        lamsel.select(X, y)
    assert "serial_correlation" not in notes(quiet_select(X, y, errors="serial"))
    cluster, alarms = np.arange(200) // 5, 0
    for _ in range(30):
        y = X["a"] + rng.normal(size=40)[cluster]
        alarms += "serial_correlation" in notes(quiet_select(X, y, cluster=cluster))
    assert alarms <= most(30, 0.02)
    with pytest.warns(lamsel.LamselWarning, match="very persistent"):
        lamsel.select(X, rng.normal(size=200).cumsum().cumsum(), errors="serial")


def test_few_clusters_and_copied_rows_are_warned_of(rng):
    X, y = linear(rng)
    with pytest.warns(lamsel.LamselWarning, match="only 6 clusters"):
        lamsel.select(X, y, cluster=np.arange(120) % 6)
    rows = rng.integers(120, size=120)
    with pytest.warns(lamsel.LamselWarning, match="copies"):
        lamsel.select(X.to_numpy()[rows], y[rows])


def test_nothing_or_everything_selected_names_the_closest(rng):
    X, y = linear(rng, true=0)
    result = sure_select(X, y)
    assert repr(result.table["p_value"].idxmin()) in notes(result)["nothing_selected"]
    result = lamsel.select(X[["a", "b"]], y + 3 * X["a"] + 0.6 * X["b"])
    assert "left out was 'b'" in notes(result)["everything_selected"]


@pytest.mark.parametrize("options", [{}, {"errors": "serial"}, {"cluster": np.arange(120) // 4}])
def test_frequencies_over_resamples(rng, options):
    X, y = linear(rng)
    frequency = lamsel.select(X, y, resamples=20, **options).table["frequency"]
    assert frequency[:3].min() >= 0.9
    assert frequency[3:].mean() < 0.25


def test_resamples_keep_clusters_and_stretches_of_time_together(rng):
    rows, cluster = error_model("robust", np.arange(100) // 5).resample(100, rng)[:2]
    assert (np.diff(rows.reshape(20, 5)) == 1).all()
    assert (np.bincount(cluster) == 5).all()
    rows, _ = error_model("serial").resample(100, rng)[:2]
    assert (np.diff(rows.reshape(10, 10)) % 100 == 1).all()
