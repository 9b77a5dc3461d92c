"""Refits against R's coxph, polr and multinom, and Firth's fit against its closed forms."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import lamsel
from lamsel._families import family_named
from lamsel._families.family import Observed

pytestmark = pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")


@pytest.fixture
def in_r(tmp_path):
    """The numbers that some R code gives, with the frame as `d`."""
    if not shutil.which("Rscript"):
        pytest.skip("needs R")

    def run(frame, code):
        frame.to_csv(tmp_path / "d.csv", index=False)
        script = f"library(survival); d <- read.csv('d.csv'); cat(sprintf('%.12g', {{{code}}}))"
        done = subprocess.run(
            ["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        return np.array(done.stdout.split(), dtype=float)

    return run


def figures(fit):
    return [*fit.params, *fit.bse]


@pytest.mark.parametrize(
    ("time", "options", "more", "arguments"),
    [
        ("time", {"errors": "iid"}, "", ""),
        ("month", {"errors": "iid"}, "", ""),
        ("month", {}, "", ", robust = TRUE"),
        ("month", {"weights": "w"}, "", ", weights = w, robust = TRUE"),
        ("month", {"absorb": ["sex", "inst"]}, "+ strata(sex, inst)", ", robust = TRUE"),
    ],
)
def test_cox_is_coxph(lung, in_r, time, options, more, arguments):
    result = lamsel.select(
        f"Surv({time}, status) ~ idle", data=lung, keep=["age", "ecog"], **options
    )
    fit = f"f <- coxph(Surv({time}, status) ~ age + ecog {more}, d {arguments}, eps = 1e-11)"
    expected = in_r(lung, f"{fit}; c(coef(f), sqrt(diag(vcov(f))))")
    assert figures(result.refit()) == pytest.approx(expected, rel=1e-6)
    assert result.coefficients["coefficient"].tolist() == pytest.approx(expected[:2], rel=1e-4)


def test_clustered_cox_is_coxph_with_the_usual_small_sample_factor(lung, in_r):
    result = lamsel.select("Surv(time, status) ~ idle", data=lung, keep=["age"], cluster="inst")
    expected = in_r(lung, "vcov(coxph(Surv(time, status) ~ age, d, cluster = inst))")
    count = lung.inst.nunique()
    assert result.refit().bse.iloc[0] ** 2 == pytest.approx(expected * count / (count - 1), 1e-5)


def test_the_test_of_proportional_hazards_is_cox_zph(load, in_r):
    frame = load("survival", "veteran").query("status == 1")
    X = frame[["karno", "age"]].to_numpy(float)
    cox = family_named("cox").of(Observed(frame.time.to_numpy(float), event=np.ones(len(X))))
    point = cox.at(X @ cox.estimate(X).slopes[:, 0])
    tests = cox.drift_tests(point, X, {"karno": np.array([0]), "age": np.array([1])})
    code = "cox.zph(coxph(Surv(time, status) ~ karno + age, d), 'rank')$table[1:2, 'p']"
    assert [p_value for p_value, _ in tests.values()] == pytest.approx(in_r(frame, code), 1e-4)


def test_ordinal_is_polr(housing, in_r):
    result = lamsel.select(housing, "Sat", frequencies="Freq", errors="iid")
    code = (
        "d$Sat <- ordered(d$Sat, c('Low', 'Medium', 'High')); f <- MASS::polr(Sat ~ Infl + Type + "
        "Cont, d, Freq, Hess = TRUE, control = list(reltol = 1e-14)); "
        "c(coef(f), f$zeta, sqrt(diag(vcov(f))), logLik(f))"
    )
    fit = result.refit()
    assert [*figures(fit), fit.llf] == pytest.approx(in_r(housing, code), rel=1e-4)
    assert fit.params.index[-2:].tolist() == ["Low|Medium", "Medium|High"]


def test_multinomial_is_multinom(load, in_r):
    frame = load("carData", "Womenlf")
    result = lamsel.select(frame, "partic", errors="iid", curves=False)
    assert result.findings == [("hincome",), ("children",)]
    code = (
        "f <- summary(nnet::multinom(partic ~ hincome + children, d, trace = FALSE, "
        "reltol = 1e-15)); c(f$coefficients[, c(2, 3, 1)], f$standard.errors[, c(2, 3, 1)])"
    )
    expected = in_r(frame, code)
    assert figures(result.refit()) == pytest.approx(expected, rel=1e-4)
    assert result.coefficients["coefficient"].tolist() == pytest.approx(expected[:4], rel=1e-4)


def test_firths_fit_of_a_table_adds_a_half_to_each_cell():
    cells = pd.DataFrame({"x": [0, 0, 0, 1, 1], "y": list("abcab"), "n": [9, 6, 30, 25, 7]})
    fit = lamsel.select(cells, "y", frequencies="n").refit()
    base, other = np.log(np.array([6.5, 30.5]) / 9.5), np.log(np.array([7.5, 0.5]) / 25.5)
    assert fit.method == "Firth"
    assert fit.params.tolist() == pytest.approx([*(other - base), *base], abs=1e-4)
    two = cells[cells.y != "b"]
    result = lamsel.select(two, "y", frequencies="n")
    assert result.table.loc["x", "effect"] == pytest.approx(other[1] - base[1], abs=1e-4)


@pytest.mark.parametrize("name", ["binomial", "poisson", "cox", "ordinal", "multinomial"])
def test_firths_fit_maximises_the_penalised_likelihood(rng, name):
    X = np.column_stack([np.arange(60) < 8, rng.normal(size=60)]).astype(float)
    y = rng.integers(2 if name == "binomial" else 3, size=60) * (1 - X[:, 0])
    family = family_named(name).of(Observed(y + (name == "cox"), event=1 - X[:, 0]))
    found = family.estimate(X)

    def loss(parameters):
        point = family.at(family.position(X.T, parameters))
        return -point.log_likelihood - np.linalg.slogdet(family.information(X.T, point))[1] / 2

    start = np.append(np.zeros(found.slopes.size), family.intercepts())
    best = minimize(loss, start, method="SLSQP", options={"ftol": 1e-13}).x
    assert found.penalised
    assert found.slopes.ravel() == pytest.approx(best[: found.slopes.size], abs=2e-3)
