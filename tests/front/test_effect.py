"""`lamsel.effect`: its estimate, its coverage, its summary and its refusals."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import lamsel
from benchmarks.coverage import EFFECT, treated, width_with_all
from tests.helpers import fewest

pytestmark = pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")


@pytest.fixture
def study(rng):
    frame = pd.DataFrame(rng.normal(size=(400, 5)), columns=["both", "push", "pull", "u", "v"])
    frame["firm"], frame["year"] = np.divmod(np.arange(400), 10)
    firm = rng.normal(size=40)[frame.firm]
    frame["d"] = frame.both + frame.push + firm + rng.normal(size=400)
    frame["y"] = 0.5 * frame.d + frame.both - 0.5 * frame.push + frame.pull + firm
    return frame.assign(y=frame.y + rng.normal(size=400), w=rng.uniform(0.5, 2, 400))


def test_the_estimate_is_least_squares_beside_the_controls(study):
    effect = lamsel.effect(
        "y ~ . | firm + year", data=study, treatment="d", weights="w", errors="iid", alpha=0.1
    )
    assert {"both", "push", "pull"} <= set(effect.controls)
    formula = f"y ~ d + {' + '.join(effect.controls)} + C(firm) + C(year)"
    peer = smf.wls(formula, study, weights=study.w).fit()
    assert (effect.estimate, effect.std_error) == pytest.approx((peer.params["d"], peer.bse["d"]))
    assert effect.interval == pytest.approx(tuple(peer.conf_int(0.1).loc["d"]))


def test_the_summary_compares_and_explains(study):
    effect = lamsel.effect(study.drop(columns=["year", "w"]), "y", treatment="d", absorb="firm")
    text = " ".join(effect.summary().split())
    for controls, right in (("none", "d"), ("all 5", "d + both + push + pull + u + v")):
        slope = smf.ols(f"y ~ {right} + C(firm)", study).fit().params["d"]
        assert f"{controls} {slope:+.3f}" in text
    assert "for predicting d and y: both" in text and re.search("y( only)?: [^;]*pull", text)
    assert "firm (40 groups)" in text and "Also assumed" in text


@pytest.mark.parametrize(
    "options",
    [
        {"cluster": "firm"},
        {"cluster": ["firm", "year"]},
        {"errors": "serial", "unit": "firm", "time": "year"},
        {"curves": True},
    ],
)
def test_every_error_model_gives_about_the_iid_answer_on_iid_errors(study, options):
    formula = "y ~ d + both + push + pull + u | firm"
    effect = lamsel.effect(formula, data=study, treatment="d", **options)
    peer = smf.ols("y ~ d + both + push + pull + C(firm)", study).fit()
    assert effect.estimate == pytest.approx(peer.params["d"], abs=peer.bse["d"] / 2)
    assert 0.7 < effect.std_error / peer.bse["d"] < 1.6


def test_a_treatment_may_be_a_factor_or_an_interaction(study):
    study["arm"], study["late"] = np.where(study.d > 0, "yes", "no"), (study.year > 4) * 1
    assert lamsel.effect("y ~ arm + both", data=study, treatment="arm").treatment == "arm[yes]"
    effect = lamsel.effect(
        "y ~ arm * late + both", data=study, treatment="arm:late", keep=["arm", "late"]
    )
    peer = smf.ols("y ~ arm * late + both", study).fit()
    assert effect.estimate == pytest.approx(peer.params["arm[T.yes]:late"])


def test_the_treatment_need_not_be_among_the_named_controls(study):
    effect = lamsel.effect(["both"], "y", data=study, treatment="d")
    assert effect.estimate == pytest.approx(smf.ols("y ~ d + both", study).fit().params["d"])


def test_more_controls_than_rows(rng):
    X = rng.normal(size=(60, 100))
    X[:, 0] += 2 * X[:, 1]
    effect = lamsel.effect(X, X[:, 0] + 2 * X[:, 1] + rng.normal(size=60), treatment=0)
    assert 1 in effect.controls and "can't be fitted" in effect.summary()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("I(y > 0) ~ d + u", {}, "continuous response"),
        ("year ~ d + u", {"family": "poisson"}, "continuous response"),
        ("y ~ d + u", {"treatment": "dd"}, "treatment names 'dd'"),
        ("y ~ d + u", {"treatment": ["d", "u"]}, "one column"),
        ("y ~ d + u", {"treatment": "y"}, "is the response"),
        ("y ~ d", {}, "choose controls from"),
        ("y ~ d * u", {}, "'d:u' contains the treatment"),
        ("y ~ C(year) + u", {"treatment": "C(year)"}, "several columns"),
        ("y ~ year + u | year", {"treatment": "year"}, "doesn't vary once the fixed effects"),
        ("y ~ d + I(d^2) + u", {}, "contains the treatment"),
        ("y ~ I(u + v) + u + v", {"treatment": "I(u + v)"}, "determined by the controls"),
    ],
)
def test_what_has_no_single_effect_is_refused(study, formula, options, message):
    with pytest.raises(ValueError, match=message):
        lamsel.effect(formula, data=study, **{"treatment": "d"} | options)


@pytest.mark.parametrize("version", ["plain", "clustered"])
def test_intervals_cover_and_beat_those_with_all_controls(version, rng):
    covered, saved = 0, 0.0
    for _ in range(60):
        X, y, options = treated(version, rng)
        low, high = lamsel.effect(X, y, treatment=0, **options).interval
        covered += low <= EFFECT <= high
        saved += width_with_all(X, y, options) - (high - low)
    assert covered >= fewest(60, 0.95) and saved > 0
