"""Each wrapper against something independent, and against its package's traps."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from patsy import dmatrix
from scipy import stats
from sklearn.linear_model import lasso_path
from statsmodels.stats.multitest import multipletests

from lamsel.study import Dataset, Skip, _rbridge, dataset
from lamsel.study._loading import load_method, seed_of
from lamsel.study.plan.catalogue import STUDY, Entry, find


def run(name, data, key=0):
    return load_method(find("methods", name))(data, seed_of(key, name)).selected


def case(coefficients, rows=80, seed=0, sigma=1.0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((rows, len(coefficients))) + 0.5 * rng.standard_normal((rows, 1))
    y = X @ coefficients + sigma * rng.standard_normal(rows)
    return Dataset(X=X, y=y, truth=set(np.flatnonzero(coefficients)))


def rss(data, subset):
    design = np.column_stack([np.ones(len(data.y)), data.X[:, sorted(subset)]])
    residuals = data.y - design @ np.linalg.lstsq(design, data.y)[0]
    return residuals @ residuals


def criterion(data, subset, penalty):
    return len(data.y) * np.log(rss(data, subset)) + penalty * len(subset)


CASES = {
    "more than leaps' default of eight": case([1.0] * 10 + [0.0]),
    "marginal effects": case([0.3, 0, 0.25, 0, 0.2, 0, 0.15], seed=1),
    "nothing matters": case([0.0] * 4, seed=3),
    "one column that matters": case([1.0]),
    "one idle column": case([0.0]),
}


@pytest.mark.parametrize("name", ["aic", "bic"])
@pytest.mark.parametrize("label", CASES)
def test_best_subset_equals_brute_force(name, label):
    data = CASES[label]
    columns = range(data.X.shape[1])
    subsets = [s for k in range(len(columns) + 1) for s in itertools.combinations(columns, k)]
    penalty = 2 if name == "aic" else np.log(len(data.y))
    assert run(name, data) == list(min(subsets, key=lambda s: criterion(data, s, penalty)))


def test_best_subset_can_be_empty():
    assert run("bic", CASES["nothing matters"]) == []


def test_best_subset_skips_what_leaps_gets_wrong():
    data = case([1.0, 0, 0, 1.0])
    data.X[:, 2] = data.X[:, 0] - data.X[:, 1]
    with pytest.raises(Skip, match="dependent"):
        run("bic", data)


@pytest.mark.parametrize("data", [*CASES.values(), dataset("weak", 10, 0), dataset("paper", 18, 0)])
def test_stepwise_equals_a_plain_search(data):
    variance = sm.OLS(data.y, sm.add_constant(data.X)).fit().scale
    assert run("stepwise", data) == plain_search(data, lambda s: rss(data, s) / variance)


UNTOUCHED_STEP = """
select <- function(data) {
  frame <- data.frame(y = data$y, data$X)
  full <- lm(y ~ ., frame)
  fit <- step(lm(y ~ 1, frame), formula(full), scale = sigma(full)^2, k = 3.84, trace = 0)
  attr(terms(fit), "term.labels")
}
"""


def test_stepwise_equals_step_with_its_own_helpers(tmp_path):
    (tmp_path / "untouched.R").write_text(UNTOUCHED_STEP)
    untouched = load_method(Entry("untouched", tmp_path / "untouched.R"))
    dependent = case([1.0, 0, 0, 1.0, 0])
    dependent.X[:, 2], dependent.X[:, 4] = dependent.X[:, 0] - dependent.X[:, 1], 1
    drawn = [dataset(design, size, 1) for design in ("paper", "weak") for size in range(0, 20, 2)]
    for data in [dependent, *drawn]:
        assert run("stepwise", data) == untouched(data, 0).selected


def test_logistic_stepwise_equals_a_plain_search():
    data = dataset("logistic", 5, 0)

    def deviance(subset):
        design = np.column_stack([np.ones(len(data.y)), data.X[:, sorted(subset)]])
        return -2 * sm.Logit(data.y, design).fit(disp=False).llf

    assert run("stepwise", data) == plain_search(data, deviance)


def plain_search(data, misfit):
    members = set()
    while True:
        moves = [members, *(members ^ {j} for j in range(data.X.shape[1]))]
        best = min(moves, key=lambda s: misfit(s) + 3.84 * len(s))
        if best == members:
            return sorted(members)
        members = best


def cross_validated_by_scikit_learn(data, weights):
    """The supports at lambda.min and lambda.1se, for folds that are unbroken stretches."""

    def path(X, y):
        centre, scale = X.mean(axis=0), X.std(axis=0) * weights
        slopes = lasso_path((X - centre) / scale, y - y.mean(), eps=1e-4, tol=1e-10)[1]
        return slopes, lambda rows: y.mean() + (rows - centre) / scale @ slopes

    losses = []
    for held in np.split(np.arange(len(data.y)), 10):
        predict = path(np.delete(data.X, held, axis=0), np.delete(data.y, held))[1]
        losses.append(np.mean((predict(data.X[held]) - data.y[held, None]) ** 2, axis=0))
    mean, error = np.mean(losses, axis=0), np.std(losses, axis=0, ddof=1) / np.sqrt(10)
    least = np.argmin(mean)
    within = np.argmax(mean <= mean[least] + error[least])
    slopes = path(data.X, data.y)[0]
    return [np.flatnonzero(np.abs(slopes[:, at]) > 1e-9).tolist() for at in (least, within)]


@pytest.mark.parametrize("seed", range(3))
def test_lassos_equal_scikit_learn(seed):
    # Serial errors fix the folds, so that both sides use the same ones.
    data = replace(case([1, 0, 0.5, 0, 0, 0.3, 0, 0, 0, 0], 100, seed), errors="serial")
    assert [run("lasso", data), run("lasso_1se", data)] == cross_validated_by_scikit_learn(data, 1)
    first = sm.OLS(data.y, sm.add_constant(data.X / data.X.std(axis=0))).fit().params[1:]
    assert run("adaptive_lasso", data) == cross_validated_by_scikit_learn(data, 1 / abs(first))[0]


PLAIN_GLMNET = """
OTHER_FAMILIES <- c("cox", "multinomial")

select <- function(data) {
  y <- if (data$family == "cox") survival::Surv(data$y, data$event) else letters[data$y + 1]
  fit <- glmnet::cv.glmnet(
    data$X, y, family = data$family, type.multinomial = "grouped", alignment = "fraction",
    foldid = ceiling(10 * seq_along(data$y) / length(data$y))
  )
  slopes <- coef(fit, s = "lambda.1se")
  which(as.vector(if (is.list(slopes)) slopes$a[-1] else slopes) != 0)
}
"""


@pytest.mark.parametrize("design", ["real_survival", "real_classes"])
def test_the_lasso_equals_a_plain_call_of_glmnet_with_the_family(tmp_path, design):
    (tmp_path / "plain.R").write_text(PLAIN_GLMNET)
    data = dataset(design, 5, 0)
    data = replace(data, X=data.X[:, :10], truth=set(), errors="serial")
    plain = load_method(Entry("plain", tmp_path / "plain.R"))(data, 0).selected
    assert run("lasso_1se", data) == plain != []


@pytest.mark.parametrize("design", ["real_survival", "real_ordinal", "real_classes"])
def test_a_method_is_spared_the_families_that_it_does_not_list(tmp_path, design):
    (tmp_path / "any.py").write_text("def select(data, seed): return [0]")
    (tmp_path / "any.R").write_text("select <- function(data) 1")
    data = dataset(design, 2, 0)
    for path in tmp_path.glob("any.*"):
        with pytest.raises(Skip, match=f"{data.family} family"):
            load_method(Entry("any", path))(data, 0)


def test_adaptive_lasso_ignores_units():
    data = dataset("weak", 10, 0)
    rescaled = replace(data, X=data.X * np.logspace(-4, 4, 20))
    assert run("adaptive_lasso", rescaled) == run("adaptive_lasso", data)


def test_lasso_keeps_a_small_feature_beside_a_large_one_and_restores_the_control(tmp_path):
    assert {0, 1} <= set(run("lasso", case([100.0, 1.0, 0.0], sigma=0.1)))
    (tmp_path / "ask.R").write_text("fdev <- function() glmnet::glmnet.control()$fdev")
    assert _rbridge.function(tmp_path / "ask.R", "fdev")() == pytest.approx(1e-5)


@pytest.mark.parametrize("name", ["lasso", "lasso_1se", "adaptive_lasso", "stability"])
def test_glmnet_methods_take_one_column_and_a_constant_response(name):
    assert run(name, case([2.0])) == [0]
    assert run(name, replace(case([1.0, 0.0]), y=np.ones(80))) == []


def test_folds_keep_clusters_whole(tmp_path):
    helpers = STUDY / "methods/_glmnet.R"
    (tmp_path / "ask.R").write_text(
        f'source("{helpers}", local = TRUE)\n'
        'ask <- function(g) folds(list(y = g, cluster = g, errors = "robust"))'
    )
    cluster = np.repeat(np.arange(1, 41), 3)
    folds = _rbridge.function(tmp_path / "ask.R", "ask")(cluster).reshape(40, 3)
    assert (folds == folds[:, :1]).all() and set(folds[:, 0]) == set(range(1, 11))


def test_bms_follows_our_seed_and_not_the_clock():
    data = dataset("planted_datafls", 5, 0)
    data = replace(data, y=data.y + np.random.default_rng(0).normal(0, 2, 72))
    first = [run("bms", data, key) for key in range(4)]
    time.sleep(1)
    assert [run("bms", data, key) for key in range(4)] == first
    assert len(set(map(tuple, first))) > 1, "this case is meant to depend on the seed"


def test_bms_finds_the_known_growth_regressors():
    table = _rbridge.package_data("BMS", "datafls")
    gdp60, life_expectancy, confucian, equipment = 11, 10, 18, 37
    selected = run("bms", Dataset(X=table[:, 1:], y=table[:, 0], truth=set()))
    assert {gdp60, life_expectancy, confucian, equipment} <= set(selected)


@pytest.mark.parametrize("data", [dataset("weak", 10, 1), dataset("heteroskedastic", 2, 3)])
def test_holm_forward_equals_one_regression_for_each_candidate(data):
    members = []
    while outside := [j for j in range(20) if j not in members]:
        fits = [sm.OLS(data.y, sm.add_constant(data.X[:, [*members, j]])).fit() for j in outside]
        p_values = [fit.pvalues[-1] for fit in fits]
        if min(p_values) > 0.05 / len(outside):
            break
        members.append(outside[np.argmin(p_values)])
    assert run("holm_forward", data) == sorted(members)


def test_holm_backward_gives_the_known_answer_on_diabetes():
    from sklearn.datasets import load_diabetes

    data = load_diabetes()
    selected = run("holm_backward", Dataset(X=data.data, y=data.target, truth=set()))
    assert [data.feature_names[j] for j in selected] == ["sex", "bmi", "bp", "s1", "s2", "s5"]


@pytest.mark.parametrize("design", ["serial", "clustered"])
def test_holm_backward_gains_from_errors_that_fit(design):
    drawn = [dataset(design, 0, index) for index in range(30)]
    fitting = sum(bool(run("holm_backward", d)) for d in drawn)
    naive = sum(bool(run("holm_backward", replace(d, errors="iid", cluster=None))) for d in drawn)
    assert fitting < naive


def test_abess_can_select_nothing_and_everything():
    assert run("abess_ebic", case([0.0] * 5, 200)) == []
    assert run("abess_ebic", case([1.0] * 5, 200)) == list(range(5))


def ocmt_by_single_regressions(data):
    features, stages = data.X.shape[1], [[]]
    while True:
        members = sorted(itertools.chain(*stages))
        critical = stats.norm.ppf(1 - 0.01 / (2 * features ** min(len(stages), 2)))
        fits = {
            j: sm.OLS(data.y, sm.add_constant(data.X[:, [*members, j]])).fit()
            for j in range(features)
            if j not in members
        }
        stages.append([j for j, fit in fits.items() if abs(fit.tvalues[-1]) > critical])
        if not stages[-1]:
            return members, len(stages) - 2


def test_ocmt_equals_one_regression_for_each_candidate_and_stage():
    drawn = [dataset(design, 10, i, seed=1) for design in ("paper", "weak") for i in range(3)]
    expected, stages = zip(*map(ocmt_by_single_regressions, drawn), strict=True)
    assert tuple(run("ocmt", data) for data in drawn) == expected
    assert max(stages) > 2, "these cases are meant to reach the later stages"


@pytest.mark.parametrize(("errors", "covariance"), [("robust", "HC2"), ("iid", "nonrobust")])
def test_benjamini_hochberg_equals_statsmodels(errors, covariance):
    data = replace(dataset("many_effects", 30, 0, seed=1), errors=errors)
    fit = sm.OLS(data.y, sm.add_constant(data.X)).fit(cov_type=covariance, use_t=True)
    rejected = multipletests(fit.pvalues[1:], 0.1, "fdr_bh")[0]
    assert run("benjamini_hochberg", data) == np.flatnonzero(rejected).tolist() != []


def test_susie_puts_duplicates_in_one_set_and_the_likelier_of_near_twins_first():
    data = case([1.0, 0, 0, 0, 1.0, 0, 0, 1.0], rows=200)
    data.X[:, 1] = data.X[:, 0]
    data.X[:, 3] = data.X[:, 4] + 0.06 * np.random.default_rng(1).standard_normal(200)
    likelier = sorted([3, 4], key=lambda twin: rss(data, {0, 7, twin}))
    answer = load_method(find("methods", "susie"))(data, 0)
    assert [sorted(answer.findings[0]), *answer.findings[1:]] == [[0, 1], likelier, [7]]


def test_susie_finds_nothing_in_noise_or_a_constant_response():
    assert run("susie", CASES["nothing matters"]) == []
    assert run("susie", replace(case([1.0, 0.0]), y=np.ones(80))) == []


def test_susie_is_not_held_to_ten_effects():
    data = case([1.0] * 14 + [0.0] * 2, rows=300)
    assert run("susie", data) == list(range(14))
    assert len(run("susie[effects=10]", data)) <= 10


def test_stability_selection_keeps_to_its_bound():
    # Each half-sample has at most 4 of 20 features, so at most 4 / 0.9 are in nine of ten.
    data = case([4.0, 3.0] + [1.0] * 6 + [0.0] * 12, rows=400)
    assert {0, 1} <= set(bounded := run("stability", data)) and len(bounded) <= 4
    assert set(run("stability_1se", data)) >= set(range(8))


@pytest.mark.parametrize("name", ["mgcv", "spline_holm"])
def test_the_peers_for_shapes_find_a_u_that_a_line_misses(name, rng):
    X = rng.standard_normal((300, 5))
    X[:, 4] = X[:, 4] > 0
    y = np.abs(X[:, 1]) + X[:, 4] + 0.3 * rng.standard_normal(300)
    answer = load_method(find("methods", f"{name}[alpha=0.001]"))(Dataset(X=X, y=y, truth=set()), 0)
    assert sorted(map(list, answer.findings)) == [[1], [4]]


def test_spline_holm_equals_statsmodels_on_patsys_splines():
    data = case([0.3, 0, 0.25, 0, 0.35, 0.3], rows=200, seed=2)
    bases = [
        dmatrix("cr(x, knots=np.quantile(x, [0.25, 0.5, 0.75])) - 1", {"x": x})[:, 1:]
        for x in data.X.T
    ]
    full = sm.OLS(data.y, np.column_stack([*bases, np.ones(200)])).fit()
    p_values = [full.f_test(np.eye(25)[4 * j : 4 * j + 4]).pvalue for j in range(6)]
    for alpha in (0.001, 0.05, 0.5):
        expected = np.flatnonzero(multipletests(p_values, alpha, "holm")[0]).tolist()
        assert run(f"spline_holm[alpha={alpha}]", data) == expected
    assert 0 < len(expected) < 6


@pytest.mark.parametrize("family", ["cox", "ordinal", "multinomial"])
def test_abess_takes_the_other_families(family, rng):
    X = rng.standard_normal((400, 6))
    latent = 2 * X[:, 2] + rng.gumbel(size=400)
    y = np.exp(latent) if family == "cox" else np.digitize(latent, [-0.5, 1.5]).astype(float)
    event = np.ones(400) if family == "cox" else None
    assert run("abess_ebic", Dataset(X=X, y=y, truth=set(), family=family, event=event)) == [2]
