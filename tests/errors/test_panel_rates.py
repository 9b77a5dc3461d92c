"""False findings and exact answers with fixed effects, two-way shocks and serial errors."""

from collections import Counter

import numpy as np
from scipy.special import expit
from scipy.stats import binom

from lamsel.study import dataset
from lamsel.study.designs._correlated import autoregressive
from lamsel.study.plan.lineups import PANEL_DESIGNS
from tests.helpers import fewest, most, quiet_select


def assert_five_percent(false, each):
    """No case is far off, and together they would fail 19 times in 20 at a true rate of 10%."""
    datasets = each * len(false)
    assert binom.cdf(most(datasets, 0.05), datasets, 0.10) < 0.05
    assert sum(false.values()) <= most(datasets, 0.05), false
    assert max(false.values()) <= most(each, 0.05), false


def test_the_panel_designs():
    false, each = Counter(), 210
    for design in PANEL_DESIGNS:
        exact = 0
        for index in range(each):
            data = dataset(design, 5 * (index % 2), index, seed=7)
            options = {n: getattr(data, n) for n in ("errors", "cluster", "absorb", "unit", "time")}
            findings = quiet_select(data.X, data.y, **options).findings
            false[design] += any(data.truth.isdisjoint(finding) for finding in findings)
            exact += sorted(findings) == [(true,) for true in sorted(data.truth)]
        assert exact >= fewest(each, 0.93), design
    assert_five_percent(false, each)


def two_periods(rng):
    """Half of the rows' freedom goes to the fixed effects."""
    X = rng.normal(size=(120, 10))
    return X, rng.normal(size=120) * (0.3 + np.abs(X[:, 0])), {"absorb": np.arange(120) // 2}


def series_with_gaps(rng):
    time = rng.permutation(220)[:150]
    series = autoregressive(rng, 220, 11, 0.7)[time]
    return series[:, 1:], series[:, 0], {"errors": "serial", "time": time}


def overdispersed_trials(rng):
    trials = rng.integers(5, 50, 100)
    return (
        rng.normal(size=(100, 10)),
        rng.binomial(trials, expit(rng.normal(size=100))),
        {"trials": trials},
    )


def test_noise_is_seldom_selected(rng):
    false, each = Counter(), 210
    for make in (two_periods, series_with_gaps, overdispersed_trials):
        for _ in range(each):
            X, y, options = make(rng)
            false[make.__name__] += bool(quiet_select(X, y, **options).selected)
    assert_five_percent(false, each)
