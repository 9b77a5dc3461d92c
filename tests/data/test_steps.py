"""Dates at any step give the periods that the visits' numbers give."""

import numpy as np
import pandas as pd
import pytest

from lamsel._data.prepare import prepare

SITE, VISIT = np.divmod(np.arange(12 * 30), 30)
START = pd.Timestamp("2010-01-04")
SHAKE = np.random.default_rng(0).random(len(SITE))


def after(days):
    return START + pd.to_timedelta(days, unit="D")


def month_ends(months):
    return pd.PeriodIndex.from_ordinals(months, freq="M").to_timestamp(how="end").normalize()


DATES = {
    **{f"{days} days": after(days * VISIT) for days in (1.5, 2, 3, 10, 28, 30, 42, 91, 365)},
    "36 hours over summer time": after(60 + 1.5 * VISIT).tz_localize("UTC").tz_convert("CET"),
    "10 days from each site's own start": after(10 * VISIT + SITE),
    "30 days, a day early or late": after(30 * VISIT + (3 * SHAKE).astype(int)),
    "days, at any hour": after(VISIT + SHAKE),
    "months, on any day": month_ends(480 + VISIT) - pd.to_timedelta((27 * SHAKE).round(), "D"),
    "last working days": pd.date_range("2010", periods=30, freq="BME")[VISIT],
    "half months": pd.date_range("2010", periods=30, freq="SMS")[VISIT],
    "fiscal years": month_ends(12 * VISIT + SITE),
    "fiscal years as 200106": month_ends(12 * VISIT + SITE).strftime("%Y%m").astype(int),
    "fiscal quarters": month_ends(3 * VISIT + SITE % 3),
    "years of 52 or 53 weeks": after(7 * (365.25 * VISIT / 7).round() + 91 * (SITE % 4)),
}


@pytest.fixture
def visits(rng):
    return pd.DataFrame(rng.normal(size=(len(SITE), 2)), columns=["x", "y"]).assign(
        site=SITE, visit=VISIT
    )


def lags(frame, time, formula="y ~ lag(x) + lag(x, 2)", unit="site"):
    return prepare(formula, data=frame, unit=unit, time=time)


@pytest.mark.parametrize("form", DATES)
@pytest.mark.parametrize("unit", ["site", None])
def test_lags_by_date_are_those_by_visit(visits, form, unit):
    frame = visits.assign(date=DATES[form]).sample(frac=0.9, random_state=0)
    frame = frame if unit else frame[frame.site == 3]
    by_date, by_visit = (lags(frame, time, unit=unit) for time in ("date", "visit"))
    np.testing.assert_array_equal(by_date.rows, by_visit.rows)
    np.testing.assert_array_equal(by_date.X, by_visit.X)


def test_firms_share_their_years_and_a_moved_year_end_has_no_lag(visits):
    months = 12 * VISIT + np.where(SITE % 2, 2, 11)
    months[(SITE == 1) & (VISIT >= 10)] += 6
    frame = visits.assign(closing=month_ends(months))[VISIT >= SITE // 2]
    problem = lags(frame, "closing", "y ~ lag(x)")
    used = frame.iloc[problem.rows]
    assert len(used) == len(frame) - 12 - 1 and 40 not in used.index
    assert "365 days within each unit" in problem.notes[0].message
    for parity in (0, 1):
        same_month = (used.site % 2 == parity) & (used.site != 1)
        assert (problem.period - used.visit)[same_month].nunique() == 1


def test_where_no_step_fits_the_column_and_the_cure_are_named(visits, rng):
    visits["seen"] = after(rng.integers(3, 40, (12, 30)).cumsum(axis=1).ravel())
    with pytest.raises(ValueError, match=r"time column 'seen' doesn't.*number each unit's"):
        lags(visits, "seen")
    visits["day"] = rng.integers(1, 5, (12, 30)).cumsum(axis=1).ravel()
    assert "uneven_time" in [note.code for note in lags(visits, "day", "y ~ lag(x)").notes]
