"""The response as numbers or labels, which its family then checks."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.columns import Column, as_column, is_date
from lamsel._data.labels import codes_of
from lamsel._data.names import listed, quoted
from lamsel._data.problem import Note
from lamsel._data.rows import Rows
from lamsel._families import family_named
from lamsel._families.binomial import Trials
from lamsel._families.family import FOR_CLASSES, Response

# A spread this small beside the values themselves is rounding error.
_ROUNDING = 1e-14


def implied_family(family: str, has_trials: bool, has_event: bool) -> str:
    """Trials are for one family, and so are events."""
    if has_trials and (has_event or family not in ("auto", "gaussian", "binomial")):
        raise ValueError(
            f"trials are for a binomial response, not family={'cox' if has_event else family!r}. "
            "For counts with an exposure, give the exposure's log as offset=NAME."
        )
    if has_event and family not in ("auto", "cox"):
        raise ValueError(f"Censored times need family='cox', not family={family!r}.")
    if family == "cox" and not has_event:
        raise ValueError(
            "family='cox' needs to know which times are events. Give the status as event=NAME, "
            "or write the response as Surv(time, status)."
        )
    return "binomial" if has_trials else "cox" if has_event else family


def read_response(raw: Any, target: str, family: str, rows: Rows, notes: list[Note]) -> Column:
    subject = f"The response {quoted(target)}"
    if is_date(raw):
        raise ValueError(f"{subject} holds dates or times. Convert it to numbers.")
    column = as_column(raw, subject, rows, notes)
    kind = family_named("gaussian" if family == "auto" else family)
    if kind.least_squares and _is_boolean(raw):
        codes = np.nan_to_num(column, nan=-1).astype(np.int8)
        column = pd.Categorical.from_codes(codes, [False, True])
    numbers = codes_of(column)
    if numbers is not None and numbers.dtype.kind == "f":
        if numbers.nunique() <= kind.most_labels:
            column = pd.Categorical(column, ordered=True)
        else:
            message = (
                f"{subject} is used as the numbers behind its value labels "
                f"({listed(raw.dtype.categories, 3)})."
            )
            message += f" {FOR_CLASSES}" if family == "auto" else ""
            notes.append(Note("warning", "value_labels", message))
            column = numbers.to_numpy()
    rows.check(target, column, subject)
    return column


def _is_boolean(raw: Any) -> bool:
    if raw.dtype == object:
        return bool(pd.api.types.infer_dtype(raw) == "boolean")
    return bool(raw.dtype.kind == "b")


def code_response(
    column: Column, target: str, family: str, notes: list[Note], trials: np.ndarray | None = None
) -> tuple[Response, str]:
    """The used rows of the response as they are fitted, and the family that fits them."""
    subject = f"The response {quoted(target)}"
    if isinstance(column, pd.Categorical):
        column = column.remove_unused_categories()
        labels = tuple(map(_plain, column.categories.tolist()))
        response = Response(column.codes.astype(np.float64), subject, labels, column.ordered)
    else:
        response = Response(column, subject)
    if trials is not None:
        return Response(Trials.counted(response, trials), subject), family
    low, high = float(response.values.min()), float(response.values.max())
    if high - low <= _ROUNDING * max(abs(low), abs(high)):
        value = quoted(response.labels[0]) if response.labels else f"{low:g}"
        raise ValueError(f"{subject} is constant ({value}), so there is nothing to explain.")
    if len(response.labels) == 2 and family in ("auto", "gaussian"):
        family = "binomial"
    elif family == "auto":
        by_labels = "ordinal" if response.ordered else "multinomial"
        family = by_labels if response.labels else "gaussian"
    return family_named(family).checked(response, notes), family


def _plain(label: Any) -> Hashable:
    return label if type(label) in (int, float, bool) else str(label)


def coded_events(status: np.ndarray, subject: str) -> np.ndarray:
    """As R reads a status: 0 or 1, or 1 or 2 if there is any 2. The larger is the event."""
    values = np.unique(status).tolist()
    if not (set(values) <= {0, 1} or set(values) <= {1, 2}):
        shown = listed(int(value) if value.is_integer() else value for value in values)
        raise ValueError(
            f"{subject} has the values {shown}, but a status is 0 or 1, 1 or 2, or false or true. "
            f"Say which is the event, as in the formula 'Surv(time, status == {values[-1]:g}) ~ .'."
        )
    if values == [0]:
        raise ValueError(f"{subject} has no event, so there is nothing to explain.")
    return (status == values[-1]).astype(np.float64)
