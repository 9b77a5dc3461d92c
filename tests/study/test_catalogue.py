"""The generic tests, which cover every design and method that is found by name.

Set LAMSEL_PLUGINS to a folder to include its files too.
"""

import os

import numpy as np
import pytest

from lamsel.study import Dataset, Skip, dataset
from lamsel.study._cases import FAMILIES
from lamsel.study._loading import load_method
from lamsel.study.plan import catalogue

PLUGINS = os.environ.get("LAMSEL_PLUGINS")
DESIGNS = catalogue.available("designs", PLUGINS)
METHODS = catalogue.available("methods", PLUGINS)


@pytest.mark.parametrize("name", DESIGNS)
def test_design(name):
    assert DESIGNS[name].description != name
    for size in DESIGNS[name].sizes():
        first, other, again = (dataset(name, size, i, plugins=PLUGINS) for i in (0, 1, 0))
        assert len(first.truth) == size
        assert np.array_equal(first.X, again.X) and np.array_equal(first.y, again.y)
        assert not np.array_equal(first.y, other.y)
        assert not np.array_equal(first.y, dataset(name, size, 0, seed=1, plugins=PLUGINS).y)


def plain_case(kind):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 80) if kind == "wide" else (200, 13))
    signal = 2 * X[:, 1] - 2 * X[:, 4]
    y = signal + rng.standard_normal(len(X))
    extras = {
        "serial": {"errors": "serial"},
        "clustered": {"cluster": np.arange(len(X)) // 5},
        "binomial": {"family": "binomial", "y": signal + rng.logistic(size=len(X)) > 0},
        "poisson": {"family": "poisson", "y": rng.poisson(np.exp(signal / 4 + 1))},
        "cox": {
            "family": "cox",
            "y": np.round(rng.exponential(np.exp(signal / 2)), 1),
            "event": rng.random(len(X)) < 0.7,
        },
        "ordinal": {"family": "ordinal", "y": np.digitize(y, [-2, 0, 2])},
        "multinomial": {"family": "multinomial", "y": (np.digitize(y, [-1, 1]) + 1) % 3},
    }
    return Dataset(**{"X": X, "y": y, "truth": {1, 4}, **extras.get(kind, {})})


def dense_case():
    """A filter for the false discovery rate may be unable to report only a few features."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 20))
    return Dataset(X=X, y=X[:, :12].sum(axis=1) + rng.standard_normal(300), truth=set(range(12)))


@pytest.mark.parametrize("name", METHODS)
def test_method(name):
    """It finds a strong signal in each kind of data, or says why it won't try."""
    assert METHODS[name].description != name
    try:
        run = load_method(METHODS[name])
    except Skip as skip:
        pytest.skip(str(skip))
    answered = 0
    for kind in ("plain", "wide", "serial", "clustered", *FAMILIES[1:]):
        case = plain_case(kind)
        if kind == "plain" and METHODS[name].promise("FDR"):
            case = dense_case()
        try:
            answer = run(case, 0)
        except Skip as skip:
            assert str(skip), "a skip needs a reason"
            continue
        assert case.truth <= set(answer.selected), kind
        if not answered:
            assert run(case, 0) == answer
        answered += 1
    assert answered
