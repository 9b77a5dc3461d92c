"""Notes on curves, groups and interactions that the model misses."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from tests.helpers import linear, most, notes, quiet_select


@pytest.mark.parametrize("rows", [200, 30_000])
def test_a_missed_curve_is_named_and_curves_find_it(rng, rows):
    X, y = linear(rng, rows)
    y += X["e"] ** 2
    assert "curve in 'e'," in notes(quiet_select(X, y, curves=False))["missed_curve"]
    bent = quiet_select(X, y, curves=True)
    assert bent.selected == ["a", "b", "c", "e"] and "missed_curve" not in notes(bent)
    assert bent.table.index.tolist() == X.columns.tolist()


def test_a_curve_shows_through_fixed_effects_and_in_counts(rng):
    X, y = linear(rng, 300)
    firm = np.arange(300) // 5
    y += X["e"] ** 2 + 10 * rng.normal(size=60)[firm]
    assert "'e'" in notes(quiet_select(X, y, absorb=firm, curves=False))["missed_curve"]
    counts = rng.poisson(np.exp(2 - X["e"] ** 2 / 2))
    assert "'e'" in notes(quiet_select(X, counts, family="poisson", curves=False))["missed_curve"]


def test_uneven_errors_on_skewed_features_pass_for_no_curve(rng):
    alarms = 0
    for _ in range(150):
        X = rng.lognormal(size=(100, 10))
        y = X[:, 0] + X[:, 1] * rng.normal(size=100)
        alarms += "missed_curve" in notes(quiet_select(X, y, curves=False))
    assert alarms <= most(150, 0.025)


@pytest.fixture
def schools(rng):
    X, y = linear(rng, 300)
    school = np.arange(300) // 10
    return X.assign(age=rng.integers(6, 18, 300), school=school, y=y + rng.normal(size=30)[school])


def test_the_column_whose_groups_the_residuals_follow_is_named(schools):
    assert "cluster='school'" in notes(quiet_select(schools, "y"))["serial_correlation"]
    shuffled = schools.sample(frac=1, random_state=0)
    found = notes(quiet_select("y ~ a + b + c", data=shuffled))
    assert "cluster='school'" in found["grouped_residuals"]
    assert "grouped_residuals" not in notes(quiet_select(shuffled, "y", cluster="school"))
    assert not notes(quiet_select(schools, "y", absorb="school"))


def test_a_second_way_of_clustering_is_pointed_out(schools, rng):
    schools["y"] += rng.normal(size=18)[schools.age]
    shuffled = schools.sample(frac=1, random_state=0)
    message = notes(quiet_select(shuffled, "y", cluster="school", curves=False))[
        "grouped_residuals"
    ]
    assert "'age'" in message and "second cluster" in message


def test_serial_errors_show_through_fixed_effects(schools, rng):
    schools["y"] = schools.a + lfilter([1], [1, -0.8], rng.normal(size=300))
    found = notes(quiet_select(schools, "y", absorb="school"))
    assert "cluster='school'" in found["serial_correlation"]


def test_rows_sorted_by_the_response_raise_no_warning(rng):
    X, y = linear(rng, 300, true=1)
    result = quiet_select(X.assign(y=y.round(1)).sort_values("y"), "y")
    assert [(note.level, note.code) for note in result.notes] == [("info", "serial_correlation")]


def test_an_interactions_fate_ignores_the_base_level(rng):
    frame = pd.DataFrame({"age": rng.uniform(20, 60, 300), "sex": rng.choice(["f", "m"], 300)})
    frame["y"] = 0.1 * frame.age * (frame.sex == "f") + rng.normal(size=300)
    one, other = (quiet_select("y ~ age * sex", data=d) for d in (frame, frame.replace("f", "w")))
    assert one.selected == other.selected == ["age", "age:sex"]
    np.testing.assert_allclose(one.table["p_value"], other.table["p_value"])
    assert "main effect of 'sex'" in notes(one)["bare_interaction"]
    assert "bare_interaction" not in notes(quiet_select("y ~ age * sex", data=frame, keep="sex"))
