"""Units, periods, fixed effects, offsets, trials and curves, as `prepare` reads them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.interpolate import CubicSpline

from lamsel._data.calendar import periods_of
from lamsel._data.prepare import prepare
from lamsel._shapes.columns import with_splines


@pytest.fixture
def panel(rng):
    frame = pd.DataFrame({"firm": np.repeat(range(12), 8), "year": np.tile(range(2001, 2009), 12)})
    return frame.assign(**{name: rng.normal(size=96) for name in "xwy"})


def codes(problem):
    return {note.code: note.message for note in problem.notes}


STEPS = np.array([9, 0, 1, 2, 5, 6, 7, 8, 13, 12, 11, 10])
QUARTERS = pd.period_range("1999Q3", periods=14, freq="Q")[STEPS]
MONTHS = pd.period_range("1999-08", periods=14, freq="M")[STEPS]
WEEKS = pd.date_range("2020-11-30", periods=14, freq="7D")[STEPS]
CALENDARS = {
    "years": 1990 + STEPS,
    "censuses": 1950.0 + 5 * STEPS,
    "seasons": [f"{1995 + step}/{(96 + step) % 100:02}" for step in STEPS],
    "waves": [f"wave {step}" for step in STEPS],
    "pandas": QUARTERS,
    **{
        form: QUARTERS.strftime(form)
        for form in ("%YQ%q", "Q%q %Y", "%Y-Q%q", "%Yq%q", "%Y-%q", "%YK%q")
    },
    **{
        form: MONTHS.strftime(form)
        for form in ("%YM%m", "%Y-%m", "%Y:%m", "%b %Y", "%Y %b", "%m/%Y")
    },
    "Stata's months": [f"{month.year}m{month.month}" for month in MONTHS],
    "20011": QUARTERS.year * 10 + QUARTERS.quarter,
    "2001.1": QUARTERS.year + QUARTERS.quarter / 10,
    "2001.25": QUARTERS.year + (QUARTERS.quarter - 1) / 4,
    "200101": MONTHS.year * 100 + MONTHS.month,
    "2001.083": np.round(MONTHS.year + (MONTHS.month - 1) / 12, 3),
    "month ends": MONTHS.to_timestamp(how="end").normalize(),
    "20010131": MONTHS.to_timestamp(how="end").strftime("%Y%m%d").astype(int),
    "weeks": WEEKS.date,
    "ISO weeks": WEEKS.strftime("%G-W%V"),
    "working days": pd.bdate_range("2024-01-03", periods=14)[STEPS],
    "days": pd.date_range("2024-03-25", periods=14, tz="Europe/Paris")[STEPS],
    "hours": pd.date_range("2024-01-01", periods=14, freq="h")[STEPS],
}


@pytest.mark.parametrize("form", CALENDARS)
def test_every_way_of_writing_periods_gives_the_same_calendar(form):
    assert periods_of(pd.Series(CALENDARS[form]), "time").tolist() == STEPS.tolist()


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["spring", "autumn"], "'spring', which can't be read"),
        ([0.1, 0.47, 1.3, 1.31, 2.045], "even steps"),
        (["01/02/2020", "02/03/2020"], "day or the month first"),
        ([2001, 2001], "two different periods"),
    ],
)
def test_what_is_no_calendar_is_refused(times, message):
    with pytest.raises(ValueError, match=message):
        periods_of(pd.Series(times), "time")


def test_lags_follow_the_calendar_in_any_order_of_rows(panel):
    holed = panel.sample(frac=0.7, random_state=1)
    problem = prepare("diff(y) ~ lag(x, 2) + lag(w, -1)", data=holed, unit="firm", time="year")
    wide = holed.pivot(index="year", columns="firm").reindex(range(2001, 2009))
    parts = wide["y"].diff(), wide["x"].shift(2), wide["w"].shift(-1)
    expected = pd.concat([part.unstack() for part in parts], axis=1).dropna()
    np.testing.assert_array_equal(np.column_stack([problem.y, problem.X]), expected)
    assert codes(problem) == {"lagged_rows": f"Lost {len(holed) - len(expected)} rows to lags."}
    assert holed.iloc[problem.rows].set_index(["firm", "year"]).index.equals(expected.index)


def test_a_panels_index_names_its_unit_and_time(panel):
    options = {"unit": "firm", "time": "year"}
    indexed = prepare("y ~ lag(x)", data=panel.set_index(["firm", "year"]), **options)
    np.testing.assert_array_equal(indexed.X, prepare("y ~ lag(x)", data=panel, **options).X)


def test_a_repeated_unit_and_period_is_refused_by_name(panel):
    with pytest.raises(ValueError, match=r"'year' is 2001 in row 0 and again in row 8.*unit="):
        prepare(panel, "y", time="year")
    panel.loc[20, "year"] = 2002
    with pytest.raises(ValueError, match="'firm' is 2 and 'year' is 2002 in row 17 and again"):
        prepare(panel, "y", unit="firm", time="year")


def test_lags_down_the_rows_are_checked_against_what_looks_like_time(panel):
    def warning(frame, term="lag(x, 1, by=firm)"):
        return codes(prepare(f"y ~ {term}", data=frame)).get("time_order")

    assert warning(panel) is None
    assert warning(panel.sort_values("year", kind="stable")) is None
    assert "'year' doesn't rise" in warning(panel[::-1])
    assert "'year' skips 2 times" in warning(panel.drop([3, 12]))
    assert "'year' doesn't rise" in warning(panel, "lag(x)")
    assert "'year' repeats" in warning(panel.sort_values("year"), "lag(x)")
    rows = np.arange(96)
    monthly = panel.assign(year=2000 + rows // 12, month=1 + rows % 12)
    assert warning(monthly, "lag(x)") is None
    assert "'year' with 'month' skips" in warning(monthly.drop(40), "lag(x)")


def test_a_bar_and_absorb_give_the_same_effects(panel):
    panel["sector"] = panel.firm % 3
    written = prepare("y ~ . | C(firm) + sector^year", data=panel)
    named = prepare(panel, "y", absorb=["firm", "sector^year"])
    assert written.players == named.players == ["x", "w"]
    assert [len(set(each)) for each in written.absorb] == [12, 24]
    np.testing.assert_array_equal(written.absorb, named.absorb)
    as_values = prepare(panel[["x", "w"]], panel.y, absorb=panel[["firm", "year"]].to_numpy())
    np.testing.assert_array_equal(as_values.absorb, [panel.firm, panel.year - 2001])
    assert prepare("y ~ I((x > 0) | (w > 0))", data=panel).absorb == ()


def test_singletons_are_dropped_until_none_is_left(panel):
    # Once firm 50 has gone, 2020 has one row; without that, so has firm 51.
    extra = pd.DataFrame({"firm": [50, 51, 51], "year": [2020, 2020, 2001], "x": 1, "w": 2, "y": 3})
    problem = prepare("y ~ x | firm + year", data=pd.concat([extra, panel], ignore_index=True))
    assert problem.rows.tolist() == list(range(3, 99))
    assert "Dropped 3 singletons" in codes(problem)["singletons"]


def test_two_cluster_columns_are_both_read(panel):
    for given in (["firm", "year"], panel[["firm", "year"]], (panel.firm, panel.year)):
        problem = prepare("y ~ x", data=panel, cluster=given)
        assert (problem.cluster.max(), problem.second_cluster.max()) == (11, 7)


def test_a_code_that_is_kept_as_a_number_is_warned_of(panel):
    options = {"data": panel, "cluster": "firm"}
    assert "absorb" in codes(prepare("y ~ x", keep="firm", **options))["kept_label"]
    assert not codes(prepare("y ~ x + C(firm)", keep="C(firm)", **options))


def test_offsets_add_up_and_come_off_a_continuous_response(panel):
    panel["n"] = np.arange(1, 97)
    counts = prepare("n ~ x + offset(log(n))", data=panel, offset="w", family="poisson")
    np.testing.assert_allclose(counts.offset, np.log(panel.n) + panel.w)
    np.testing.assert_allclose(
        prepare("y ~ x + offset(2 * w)", data=panel).y, panel.y - 2 * panel.w
    )
    assert "offset_scale" in codes(
        prepare("n ~ x", data=panel, offset=1 + panel.firm, family="poisson")
    )


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {"cluster": ["firm", "year", "w"]}, "one column or two, not 3"),
        ("y ~ x", {"absorb": "frim"}, "absorb names 'frim'.*Did you mean 'firm'"),
        ("y ~ x | w", {}, "Too few rows: 0.*96 singletons"),
        ("I(y > 0) ~ x | firm", {}, "can't be absorbed for a binomial response"),
        ("firm ~ x", {"trials": np.full(96, 10)}, "has 11 where there are 10 trials"),
        ("I(firm / 20) ~ x", {"trials": np.full(96, 20)}, "not a share"),
        ("firm ~ x", {"trials": "year", "family": "poisson"}, "offset"),
        ("firm ~ x + offset(100 * w)", {"family": "poisson"}, "log scale"),
    ],
)
def test_bad_roles_are_refused_with_their_cause(panel, formula, options, message):
    with pytest.raises(ValueError, match=message):
        prepare(formula, data=panel, **options)


def test_a_curve_spans_the_natural_spline_and_stays_one_player(panel):
    panel["dummy"], panel["kind"] = panel.firm % 2, (panel.firm % 3).astype(str)
    problem = with_splines(prepare("y ~ x + dummy + kind", data=panel, keep="w"))
    assert problem.players == ["x", "dummy", "kind"]
    assert problem.owner.tolist() == [0, 0, 0, 1, 2, 2, -1]
    knots = np.quantile(panel.x, [0.05, 0.35, 0.65, 0.95], method="nearest")
    spline = CubicSpline(knots, [1, -2, 0.5, 3], bc_type="natural")
    edge = panel.x.clip(knots[0], knots[-1])
    curve = spline(edge) + spline(edge, 1) * (panel.x - edge)
    basis = np.column_stack([np.ones(96), problem.X[:, :3]])
    np.testing.assert_allclose(basis @ np.linalg.lstsq(basis, curve)[0], curve, atol=1e-9)


@pytest.mark.parametrize("right", ["x * a", "a * b", "x * a * b", "a:b", "x + x:C(a)"])
def test_an_interaction_spans_the_same_whatever_the_base_level(panel, rng, right):
    panel["a"], panel["b"] = rng.choice(list("pqr"), 96), rng.choice(list("uvw"), 96)
    renamed = panel.replace({"p": "z", "u": "z"})
    one, other = (prepare(f"y ~ {right}", data=frame) for frame in (panel, renamed))
    for player in range(len(one.players)):
        own, theirs = one.X[:, one.owner == player], other.X[:, other.owner == player]
        both = np.column_stack([np.ones(96), own, theirs])
        assert np.linalg.matrix_rank(both) == 1 + own.shape[1]
    whole = np.column_stack([np.ones(96), one.X])
    fitted = whole @ np.linalg.lstsq(whole, one.y)[0]
    np.testing.assert_allclose(fitted, smf.ols(f"y ~ {right}", panel).fit().fittedvalues)


def test_thousands_of_small_groups_are_left_out_unless_asked_for(rng):
    frame = pd.DataFrame({"x": rng.normal(size=6300), "y": rng.normal(size=6300)})
    frame["case"] = [f"c{row // 3}" for row in range(6300)]
    problem = prepare(frame, "y")
    assert problem.players == ["x"] and "absorb=" in codes(problem)["identifier_column"]
    assert prepare("y ~ x + case", data=frame).X.shape[1] == 2100
    assert not codes(prepare(frame, "y", absorb="case"))
