import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_diabetes

import lamsel

matplotlib.use("agg")

AWKWARD = [
    "<script>document.title='hacked'</script>",
    '"><img src=x onerror=alert(1)>',
    "=1+1",
    '__import__("os")',
    "{{ 7 * 7 }}",
    "$\\frac{a$ and $b$",
    "_private",
    "\x1b[2Jred\nline\x9b\u202e",
    "世帯の年間収入",
    "доход",
    "الدخل",
    "a very long question from a survey " * 6,
]


def select(*args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lamsel.LamselWarning)
        return lamsel.select(*args, **options)


def planted(rows, columns, true, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, columns))
    return X, X[:, :true].sum(axis=1) + 0.5 * rng.normal(size=rows)


def diabetes(**options):
    return select(*load_diabetes(return_X_y=True, as_frame=True, scaled=False), **options)


def awkward():
    X, y = planted(200, len(AWKWARD) + 2, len(AWKWARD) - 2)
    frame = pd.DataFrame(X, columns=[*AWKWARD, "idle", "@idle"])
    return select(frame, pd.Series(y, name="</title><script>alert(2)</script>"))


def wide():
    X, y = planted(120, 1000, 4)
    names = [f"Question {i}: how often, in the past year, did you..." for i in range(1000)]
    return select(pd.DataFrame(X, columns=names), y)


def many():
    X, y = planted(400, 70, 60)
    return select(pd.DataFrame(X).add_prefix("feature_"), y)


def messy():
    """A factor, a group, twins, a constant, a pre-set column, gaps, clusters and weights."""
    X, y = planted(240, 6, 4)
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(X, columns=["age", "lag1", "lag2", "preset", "idle", "gappy"])
    frame["region"] = rng.choice(["north", "south", "west"], 240)
    frame["twin"] = frame["age"]
    frame["flat"] = 1.0
    frame.loc[:6, "gappy"] = np.nan
    return select(
        frame,
        (y + 2 * (frame["region"] == "south")).rename("spend"),
        keep=["preset"],
        groups={"lags": ["lag1", "lag2"]},
        cluster=np.arange(240) // 6,
        weights=rng.uniform(1, 2, 240),
        missing="drop",
        resamples=5,
    )


def leak():
    X, y = planted(60, 4, 1)
    return select(np.column_stack([X, y]), y)


def binomial():
    X, y = planted(300, 5, 2)
    return select(X, y + np.random.default_rng(1).logistic(size=300) > 0, family="binomial")


def curved(names=("dose", "age", "plain"), response=lambda y: y, **options):
    X, noise = planted(500, len(names), 0)
    y = (X[:, :-1] ** 2).sum(axis=1) + X[:, -1] + noise
    return select(pd.DataFrame(X, columns=names), response(y), **options)


def survival():
    X, y = planted(300, 5, 2)
    return select(X, np.exp(y), family="cox", event=X[:, 4] < 1, absorb=X[:, 3] > 0)


BUILDERS = {
    "diabetes": lambda: diabetes(curves=False),
    "paper_rule": lambda: diabetes(rule="abs_t"),
    "z_test": lambda: diabetes(rule="z_test", payoff="r2"),
    "positions": lambda: select(*planted(80, 6, 2)),
    "nothing": lambda: select(*planted(80, 6, 0), alpha=0.001),
    "everything": lambda: select(*planted(80, 3, 3)),
    "single": lambda: select(*planted(80, 1, 1)),
    "awkward": awkward,
    "wide": wide,
    "many": many,
    "messy": messy,
    "leak": leak,
    "binomial": binomial,
    "curved": curved,
    "awkward_curves": lambda: curved(AWKWARD[:6] + AWKWARD[-4:]),
    "survival": survival,
    "classes": lambda: curved(
        response=lambda y: np.array(AWKWARD[4:7])[np.digitize(y + np.sin(np.arange(500)), [1, 2.5])]
    ),
}


class Results(dict):
    def __missing__(self, name):
        self[name] = BUILDERS[name]()
        return self[name]


@pytest.fixture(scope="session")
def results():
    """Real selections by name, each made once."""
    return Results()


@pytest.fixture(params=list(BUILDERS))
def result(request, results):
    return results[request.param]
