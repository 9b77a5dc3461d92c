"""Columns that look like time, and whether the rows follow them."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lamsel._data.calendar import periods_of
from lamsel._data.columns import is_date
from lamsel._data.names import quoted
from lamsel._data.tables import Table

_TIME_NAME = re.compile(
    r"(?:.*[ _.])?(?:f?year|yr|quarter|qtr|month|week|day|date|time|period|wave|t|yq|ym|"
    r"jahr|année|annee|año|ano|anno)(?:[ _.]?id)?|[mq]date|year(?:q|qtr|mon|month)",
    re.IGNORECASE,
)
# A year beside a month or a quarter stands still for as many rows.
_PARTS_OF_A_YEAR = {"quarter": 4, "qtr": 4, "month": 12}


def has_time_name(name: object) -> bool:
    return _TIME_NAME.fullmatch(str(name)) is not None


def disorder(table: Table, groups: np.ndarray | None) -> str | None:
    """What shows that rows aren't consecutive periods within `groups`, to follow "the period".

    None if no column looks like time, or if one of them steps as it should.
    """
    count = len(table.cells)
    order = np.arange(count) if groups is None else groups.argsort(kind="stable")
    same = slice(None) if groups is None else np.diff(groups[order]) == 0
    faults = []
    for name, periods in _clocks(table, groups):
        steps = np.diff(periods[order])[same]
        steps = steps[~np.isnan(steps)]
        if (steps == 1).all():
            return None
        if (steps < 0).any():
            faults.append(f"{name} doesn't rise down the rows")
        elif (steps > 1).any():
            faults.append(f"{name} skips {np.count_nonzero(steps > 1):,} times")
        elif groups is None and not steps.all():
            faults.append(f"{name} repeats")
    if not faults:
        return None
    return (
        f"before, but {faults[0]}. To follow the calendar, give the period as time=NAME, and in "
        "a panel whose row it is as unit=NAME."
    )


def _clocks(table: Table, groups: np.ndarray | None) -> Iterator[tuple[str, np.ndarray]]:
    found = {}
    for position, name in enumerate(table.names):
        column = table.column(position)
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object)
        if has_time_name(name) or is_date(column):
            try:
                found[str(name).lower()] = quoted(name), periods_of(column, quoted(name), groups)
            except ValueError:  # Not a calendar, but dates can still be out of order.
                if column.dtype.kind == "M":
                    found[str(name).lower()] = quoted(name), column.rank(method="dense").to_numpy()
    for part, count in _PARTS_OF_A_YEAR.items():
        if "year" in found and part in found and np.nanmax(found[part][1]) < count:
            (year_name, years), (part_name, parts) = found.pop("year"), found.pop(part)
            yield f"{year_name} with {part_name}", count * years + parts
    yield from found.values()
