"""Times, ratings, classes and yes or no, as users give them."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer, load_iris
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import lamsel
from lamsel._cli import main
from tests.helpers import linear, notes, quiet_select, sure_select

pytestmark = pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")
NEW = ["cox", "ordinal", "multinomial"]


def response(rng, family, signal):
    """The response, and the options that say what it is."""
    if family == "cox":
        time, end = rng.exponential(np.exp(-signal)), rng.exponential(2, len(signal))
        return np.minimum(time, end), {"event": time <= end}
    if family == "ordinal":
        return np.digitize(1.5 * signal + rng.logistic(size=len(signal)), [-1, 0, 2]), {
            "family": family
        }
    utilities = np.outer(signal, [1, 0, -1]) + rng.gumbel(size=(len(signal), 3))
    return np.array(["p", "q", "r"])[utilities.argmax(axis=1)], {}


@pytest.mark.parametrize("family", NEW)
@pytest.mark.parametrize("option", ["keep", "groups", "weights", "cluster", "two-way", "fdr"])
def test_each_family_works_with_each_option(rng, family, option):
    X, _ = linear(rng, 800, 6)
    y, options = response(rng, family, (X.a + X.b).to_numpy())
    more, expected = {
        "keep": ({"keep": ["a"]}, ["b"]),
        "groups": ({"groups": {"pair": ["a", "c"]}}, ["pair", "b"]),
        "weights": ({"weights": rng.uniform(10, 30, 800)}, ["a", "b"]),
        "cluster": ({"cluster": np.arange(800) // 8}, ["a", "b"]),
        "two-way": ({"cluster": rng.integers(50, size=(800, 2))}, ["a", "b"]),
        "fdr": ({"fdr": 0.002, "alpha": 0.05, "resamples": 2}, ["a", "b"]),
    }[option]
    result = sure_select(X, y, **options, **more)
    assert result.options["family"] == family
    assert result.findings == [(name,) for name in expected]
    assert (result.refit().bse > 0).all()


@pytest.mark.parametrize("family", NEW)
def test_a_curve_is_found_and_lends_nothing_to_its_proxy(rng, family):
    X, _ = linear(rng, 1500, 5)
    X["proxy"] = X.a.abs() + rng.normal(size=1500) / 2
    y, options = response(rng, family, (1.5 * X.a.abs() + X.b - 1).to_numpy())
    result = sure_select(X, y, **options)
    assert result.findings == [("a",), ("b",)]
    assert "a" in result.shapes.curved


def test_every_way_to_give_a_status_agrees(lung):
    frame = lung[["time", "status", "age", "sex", "ecog"]]
    X, dead = frame.drop(columns="status"), frame.status == 2
    expected = lamsel.select(frame, "time", event="status").table
    assert expected.selected.tolist() == [False, True, True]
    for result in (
        lamsel.select(X, "time", event=dead, family="cox"),
        lamsel.select(X, "time", event=1 * dead),
        lamsel.select("Surv(time, status) ~ .", data=frame),
        lamsel.select("Surv(time / 7, event = status == 2) ~ .", data=frame),
        lamsel.select("time ~ .", data=frame, event="status"),
        lamsel.LambdaSelector().fit(X.drop(columns="time"), X.time, event=dead).result_,
        lamsel.LambdaSelector()
        .fit(X.drop(columns="time"), np.rec.fromarrays([dead, X.time]))
        .result_,
    ):
        pd.testing.assert_frame_equal(result.table, expected)


def test_strata_may_be_written_in_three_ways(lung):
    fits = [
        lamsel.select(f"Surv(time, status) ~ {right}", data=lung, **options).refit().params.tolist()
        for right, options in [
            ("ecog + strata(sex)", {}),
            ("ecog | sex", {}),
            ("ecog", {"absorb": "sex"}),
            ("ecog", {}),
        ]
    ]
    assert fits[0] == fits[1] == fits[2] != fits[3]


def test_what_predicts_only_censoring_is_no_finding(rng):
    X, _ = linear(rng, 1500, 4)
    time, end = rng.exponential(np.exp(-X.a)), rng.exponential(np.exp(-2 * X.b))
    assert sure_select(X, np.minimum(time, end), event=time <= end).findings == [("a",)]


def test_hazards_that_are_far_from_proportional_are_named(load, lung):
    result = lamsel.select(load("survival", "veteran"), "time", event="status")
    assert "'karno'" in notes(result)["non_proportional"]
    assert "non_proportional" not in notes(lamsel.select("Surv(time, status) ~ sex", data=lung))


def test_a_time_beside_its_status_gets_a_warning(load):
    pbc = load("survival", "pbc")
    assert "event='status'" in notes(quiet_select("time ~ bili + age", data=pbc))["censoring"]
    assert "censoring" not in notes(quiet_select("albumin ~ bili + status", data=pbc))
    renamed = pbc.rename(columns={"status": "marital_status"})
    assert "censoring" not in notes(quiet_select("time ~ bili", data=renamed))


def test_a_few_codes_get_a_note_and_counts_do_not(rng):
    X, codes = load_iris(return_X_y=True)
    message = notes(quiet_select(X, codes))["coded_response"]
    assert "multinomial" in message
    assert "ordinal" in message
    assert "coded_response" not in notes(quiet_select(X, codes, family="gaussian"))
    assert "coded_response" not in notes(quiet_select(X, np.r_[rng.integers(4, size=149), 5]))


def test_the_names_and_order_of_classes_change_nothing(load):
    frame = load("modeldata", "penguins").dropna()
    X, names = frame.drop(columns="species"), frame.species
    first = lamsel.select(X, names)
    assert ("bill_length_mm",) in first.findings
    for order in (["Gentoo", "Adelie", "Chinstrap"], ["Chinstrap", "Gentoo", "Adelie"]):
        other = lamsel.select(X, names.map(order.index), family="multinomial")
        assert (other.findings, other.selected) == (first.findings, first.selected)


def test_a_rare_class_gets_a_note(rng):
    X, _ = linear(rng, 200)
    y = np.where(np.arange(200) < 3, "odd", np.where(X.a + rng.normal(size=200) > 0, "p", "q"))
    assert "'odd' (3)" in notes(quiet_select(X, y))["rare_class"]


def test_worst_texture_is_not_lost():
    X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    result = lamsel.select(X, y, family="binomial")
    assert "worst texture" in result.selected
    assert any("worst texture" in finding for finding in result.findings)


@pytest.mark.parametrize("family", ["binomial", *NEW])
def test_what_separates_is_a_finding_with_a_finite_estimate(rng, family):
    X, _ = linear(rng, 120, 5)
    X["a"] = (X.a > 0) * 1.0 if family == "cox" else X.a
    y = np.digitize(X.a, [0] if family == "binomial" else [-0.5, 0.5])
    options = {"event": np.ones(120)} if family == "cox" else {"family": family}
    result = sure_select(X, y + rng.random(120) / 2 if family == "cox" else y, **options)
    assert result.findings == [("a",)]
    assert "Firth" in notes(result)["separation"]
    assert result.refit().method == "Firth"
    assert result.coefficients["coefficient"].abs().max() < 300


def test_a_dummy_whose_rows_all_agree_is_a_finding(rng):
    X, _ = linear(rng, 400, 6)
    X["b"] = (np.arange(400) < 100) * 1.0
    y = (4 * X.a + rng.logistic(size=400) > 0) | (X.b > 0)
    assert sure_select(X, y).findings == [("a",), ("b",)]


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [
        ("time ~ age", {"family": "cox"}, "event=NAME"),
        ("Surv(time, ecog) ~ age", {}, "0, 1, 2, 3, but a status"),
        ("Surv(time, idle) ~ age", {}, "no event"),
        ("Surv(time, kind) ~ age", {}, "is text"),
        ("Surv(age, time, status) ~ sex", {}, "delayed entry"),
        ("Surv(time - 100, status) ~ sex", {}, "negative"),
        ("Surv(time, status) ~ status", {}, "is the response"),
        ("Surv(time, status) ~ age", {"family": "poisson"}, "need family='cox'"),
        ("Surv(time, status) ~ age", {"event": "sex"}, "must be left out"),
        ("Surv(time, status) ~ age", {"errors": "serial"}, "serial.*cox"),
        ("Surv(time, status) ~ age", {"payoff": LinearRegression()}, "payoff.*cox"),
        ("Surv(time, status) ~ age", {"rule": "z_test"}, "z_test.*cox"),
        ("time ~ age + strata(sex)", {}, "go as in"),
        ("kind ~ age | sex", {}, "absorbed.*multinomial"),
        ("kind ~ age + offset(w)", {}, "offset.*multinomial"),
        ("kind ~ age", {"family": "ordinal"}, "order lamsel can't know"),
        ("kind ~ age", {"family": "gaussian"}, "family='multinomial'"),
        ("time ~ age", {"family": "multinomial"}, "too many"),
        ("ecog ~ age | sex", {"family": "ordinal"}, "absorbed.*ordinal"),
    ],
)
def test_what_has_no_guarantee_is_refused_by_name(lung, formula, options, cause):
    frame = lung.assign(kind=np.resize(["low", "medium", "high"], len(lung)))
    with pytest.raises(ValueError, match=cause):
        lamsel.select(formula, data=frame, **options)


@pytest.mark.parametrize(
    ("source", "words", "family", "finding"),
    [
        (("survival", "veteran"), "--target time --event status", "cox", "karno"),
        (("survival", "veteran"), "--formula Surv(time,status)~.", "cox", "karno"),
        (("MASS", "housing"), "--target Sat --frequencies Freq", "multinomial", "Infl"),
        (("carData", "BEPS"), "--target Hague --family ordinal", "ordinal", "vote"),
    ],
)
def test_the_command(load, tmp_path, source, words, family, finding):
    data, output = tmp_path / "data.csv", tmp_path / "result.json"
    load(*source).to_csv(data, index=False)
    assert main(["select", str(data), *words.split(), "--output", str(output)]) == 0
    assert json.loads(output.read_text())["options"]["family"] == family
    assert (finding,) in lamsel.load(output).findings


def test_the_selector_predicts_classes_even_from_a_pickle(load):
    frame = load("modeldata", "penguins").dropna()
    X, y = frame.drop(columns="species"), frame.species
    selector = pickle.loads(pickle.dumps(lamsel.LambdaSelector().fit(X, y)))
    assert selector.classes_.tolist() == ["Adelie", "Chinstrap", "Gentoo"]
    assert (selector.predict(X) == y).mean() > 0.95
    assert selector.predict_proba(X).sum(axis=1) == pytest.approx(1)
    for two in (y == "Gentoo", 1 * (y == "Gentoo")):
        assert (selector.fit(X, two).predict(X) == two).mean() > 0.95
    assert not hasattr(selector.fit(X.drop(columns="body_mass_g"), X.body_mass_g), "predict_proba")


def test_the_selector_can_be_made_to_return_something(rng):
    X, y = linear(rng, 100, 6, true=0)
    selector = lamsel.LambdaSelector(alpha=0.0005, min_features_to_select=2)
    make_pipeline(selector, LinearRegression()).fit(X, y)
    p_values = selector.result_.table["p_given_others"]
    assert selector.findings_ == []
    assert selector.support_.sum() == 2
    assert p_values[selector.support_].max() <= p_values[~selector.support_].min()
    assert selector.fit(X, y + X.a + X.b + X.c).support_.sum() == 3
