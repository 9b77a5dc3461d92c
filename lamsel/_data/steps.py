"""The step by which dates move, taken from the dates themselves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

MOSTLY = 0.5
"""On a calendar that fits, at least this share of rows come one period after the one before."""
# Months differ from their mean by 0.08 of it, and a weekly date moved for a holiday by 0.14.
_OFF_STEP = 0.2
# So many gaps may fit no step, as when a firm moves the end of its fiscal year.
_STRAYS = 0.1
# Fewer days than two working weeks can miss the weekends by chance.
_FEWEST_WORKING_DAYS = 10
_DAY = np.timedelta64(1, "D")


def periods_of_dates(
    moments: pd.Series, codes: np.ndarray, unit: np.ndarray
) -> tuple[np.ndarray, str | None]:
    """Each row's period from 0, and the step in words if the dates only come near it.

    `codes` has each row's position among the `moments`. One exact calendar for all rows is best.
    Failing that, each unit may keep a phase of its own, or come on any day of its month or year.
    """
    clock = moments.dt.tz_localize(None).to_numpy()
    exact = _exact(clock, (moments - moments.min()).to_numpy())
    order = np.lexsort((exact[codes], unit))
    codes, unit = codes[order], unit[order]
    # Rows that repeat a time share its period, and are refused elsewhere.
    follows = (np.diff(unit) == 0) & (np.diff(exact[codes]) > 0)

    def closeness(places: np.ndarray) -> float:
        return float((np.diff(places)[follows] == 1).mean()) if follows.any() else 1.0

    options: list[tuple[np.ndarray, str | None]] = [(exact[codes], None)]
    if closeness(exact[codes]) < MOSTLY:
        days = ((clock - clock.min()) / _DAY)[codes]
        options += _stepped(days, unit, follows)
        # A step's few strays are no reason to count whole months or years instead.
        least = max(MOSTLY, closeness(options[-1][0]) + _STRAYS)
        for name, length, bins in _bins(clock.astype("datetime64[D]")):
            places = bins[codes] - bins.min()
            if closeness(places) >= least and (steps := np.diff(places)[follows]).min() > 0:
                usual = np.median(np.diff(days)[follows][steps == 1])
                options += [(places, name)] if abs(usual / length - 1) <= _OFF_STEP else []
    places, step = max(options, key=lambda option: closeness(option[0]))
    return places[order.argsort()], step


def _exact(clock: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
    """Places on the coarsest calendar on which every moment lies exactly."""
    # Across a change to summer time, days are even on the clock, and hours as they elapse.
    by_time = min(_coarsest(clock), _coarsest(elapsed), key=lambda t: (-len(set(t)), t.max()))
    days = clock.astype("datetime64[D]")
    if (clock - days != (clock - days)[0]).any():
        return by_time
    months, years = days.astype("datetime64[M]"), days.astype("datetime64[Y]")
    for day_of_month in (days - months, months + 1 - days):
        if (day_of_month == day_of_month[0]).all():
            return _coarsest(months)
    week, weekday = np.divmod((days - years).astype(np.int64), 7)
    if not weekday.any() and week.max() < 52:  # Stata's weeks, of which each year has 52
        return _coarsest(52 * years.astype(np.int64) + week)
    is_daily = by_time.max() == np.ptp(days) / _DAY
    return _working_days(days) if is_daily else by_time


def _coarsest(times: np.ndarray) -> np.ndarray:
    ticks = (times - times.min()).astype(np.int64)
    return ticks // max(np.gcd.reduce(ticks), 1)


def _working_days(days: np.ndarray) -> np.ndarray:
    """Days from the first, without the weekends if none of them is in one."""
    if len(days) >= _FEWEST_WORKING_DAYS and np.is_busday(days).all():
        return np.busday_count(days.min(), days)
    return (days - days.min()).astype(np.int64)


def _stepped(
    days: np.ndarray, unit: np.ndarray, follows: np.ndarray
) -> Iterator[tuple[np.ndarray, str]]:
    """Periods by the gaps between a unit's rows, if those are near multiples of one step."""
    gaps = np.diff(days)[follows]
    short = np.quantile(gaps, _STRAYS, method="higher")
    if short <= 0:
        return
    step = np.median(gaps[(gaps >= short) & (gaps < 1.5 * short)])
    for _ in range(2):  # The step that the short gaps suggest is refined on all that fit it.
        counts = np.maximum((gaps / step).round(), 1)
        fits = np.abs(gaps / step - counts) <= _OFF_STEP
        if not fits.any():
            return
        step = gaps[fits].sum() / counts[fits].sum()
    if fits.mean() < 1 - _STRAYS:
        return
    moves = np.zeros(len(days), np.int64)
    # No lag of one period reaches across a gap that doesn't fit.
    moves[1:][follows] = np.where(fits, counts, np.maximum(counts, 2))
    firsts, member = np.unique(unit, return_index=True, return_inverse=True)[1:]
    # Units start on a common calendar, whose periods end where no unit's dates fall.
    phases = np.sort(days[firsts] / step % 1)
    holes = np.diff(phases, append=phases[0] + 1)
    starts = np.floor(days[firsts] / step - (phases + holes / 2)[holes.argmax()]).astype(np.int64)
    passed = moves.cumsum()
    places = passed + (starts - starts.min() - passed[firsts])[member]
    yield places, f"{step:.0f} days" if step >= 2 else f"{24 * step:.3g} hours"


def _bins(days: np.ndarray) -> Iterator[tuple[str, float, np.ndarray]]:
    """Each kind of period in words, its length in days, and the one that each day is in."""
    months = days.astype("datetime64[M]").astype(np.int64)
    for name, count in (("a year", 12), ("a quarter", 3), ("a month", 1)):
        yield name, 365.25 * count / 12, months // count
    yield "a week", 7, (days - np.datetime64("1970-01-05")).astype(np.int64) // 7  # from a Monday
    yield "a day", 1, _working_days(days)
