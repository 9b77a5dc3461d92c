"""A table of counts gives what its observations give."""

import numpy as np
import pandas as pd
import pytest

import lamsel
from tests.helpers import fewest, most, notes, quiet_select

pytestmark = pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")


def observations(rng, family, rows=3000, slope=0.5):
    frame = pd.DataFrame({name: rng.integers(2, size=rows) for name in "abc"})
    frame["g"], frame["w"] = rng.integers(12, size=rows), rng.integers(1, 3, size=rows)
    latent = slope * frame.a + rng.logistic(size=rows)
    if family == "poisson":
        return frame.assign(y=rng.poisson(np.exp(slope * frame.a / 2)))
    if family == "cox":
        frame["status"] = rng.random(rows) < 0.7
    return frame.assign(y=np.digitize(latent, [0] if family == "binomial" else [-1, 0, 1]))


def counted(frame):
    return frame.value_counts(sort=False).rename("n").reset_index()


FAMILIES = ["gaussian", "binomial", "poisson", "cox", "ordinal", "multinomial"]


@pytest.mark.parametrize("options", [{}, {"errors": "iid"}, {"cluster": "g"}, {"weights": "w"}])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_table_and_the_expanded_table_agree(rng, family, options):
    frame = observations(rng, family, slope=1)
    frame = frame.drop(columns=list({"g", "w"} - {*options.values()}))
    options = options | {"family": family, "alpha": 0.001, "keep": ["b"]}
    options |= {"event": "status"} if family == "cox" else {}
    long = lamsel.select(frame, "y", **options)
    short = lamsel.select(counted(frame), "y", frequencies="n", **options)
    assert short.selected == long.selected
    assert short.findings == long.findings
    assert "cluster" in options or short.findings == [("a",)]
    assert (short.n_rows, short.r_squared) == (long.n_rows, pytest.approx(long.r_squared))
    for name in ("params", "bse", "llf", "nobs"):
        expected = np.asarray(getattr(long.refit(), name))
        assert np.asarray(getattr(short.refit(), name)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_so_they_do_with_fixed_effects(rng, family):
    frame = observations(rng, family, slope=1).drop(columns="w")
    options = {"family": family, "absorb": "g", "alpha": 0.001}
    long = lamsel.select(frame, "y", **options)
    short = lamsel.select(counted(frame), "y", frequencies="n", **options)
    assert short.findings == long.findings == [("a",)]
    assert short.refit().bse.to_numpy() == pytest.approx(long.refit().bse.to_numpy(), rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_billions_of_observations_are_never_expanded(rng, family):
    cells = counted(observations(rng, family).drop(columns=["g", "w"]))
    cells["n"] *= 10**6
    event = "status" if family == "cox" else None
    result = lamsel.select(cells, "y", family=family, event=event, frequencies="n", resamples=2)
    assert ("a",) in result.findings
    assert result.n_rows == 3 * 10**9


def test_the_error_rate_holds_on_tables(rng):
    false = 0
    for family in FAMILIES * 100:
        cells = counted(observations(rng, family, 300, slope=0).drop(columns=["g", "w"]))
        event = "status" if family == "cox" else None
        result = lamsel.select(cells, "y", family=family, event=event, frequencies="n")
        false += bool(result.findings)
    assert fewest(600, 0.03) <= false <= most(600, 0.05)


def test_a_two_by_two_table_is_enough():
    cells = pd.DataFrame({"x": [0, 0, 1, 1], "y": [0, 1, 0, 1], "n": [60, 30, 25, 70]})
    result = lamsel.select("y ~ x", data=cells, frequencies="n", family="binomial")
    assert result.findings == [("x",)]
    assert result.table.loc["x", "effect"] == pytest.approx(np.log(60 * 70 / (30 * 25)))


def test_admissions_depend_on_the_department_and_not_on_gender(load):
    cells = load("datasets", "UCBAdmissions")
    assert lamsel.select(cells, "Admit", frequencies="Freq", curves=False).findings == [("Dept",)]


def test_weights_that_look_like_counts_get_a_warning(rng, housing):
    for name in ("Freq", "w"):
        result = quiet_select(housing.rename(columns={"Freq": name}), "Sat", weights=name)
        assert "frequencies=" in notes(result)["weights_as_counts"]
    survey = observations(rng, "binomial", 500)
    assert "weights_as_counts" not in notes(quiet_select(survey, "y", weights="w"))


@pytest.mark.parametrize(
    ("scale", "options", "cause"),
    [
        (0.5, {}, "whole numbers"),
        (-1, {}, "negative"),
        (1, {"errors": "serial"}, "serial.*frequencies"),
        (1, {"payoff": "rmse"}, "frequencies work with"),
    ],
)
def test_what_counts_cannot_do_is_refused(housing, scale, options, cause):
    with pytest.raises(ValueError, match=cause):
        lamsel.select(
            housing.assign(Freq=housing.Freq * scale), "Sat", frequencies="Freq", **options
        )
