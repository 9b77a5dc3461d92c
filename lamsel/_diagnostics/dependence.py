"""Notes on residuals that are alike, with the column whose groups they follow."""

from collections.abc import Hashable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from lamsel._data.clocks import has_time_name
from lamsel._data.names import quoted
from lamsel._data.problem import Problem, renumbered
from lamsel._diagnostics.group_labels import has_label_name, labels_groups
from lamsel._diagnostics.sample import sampled_rows
from lamsel._diagnostics.support import support_notes
from lamsel._errors.base import ErrorModel, effective_count
from lamsel._errors.clustered import FEW_CLUSTERS
from lamsel._errors.neighbours import HARMFUL_INFLATION
from lamsel._notes import FALSE_ALARMS, Note
from lamsel._regression.subset import SubsetFit

# These bound the search's cost. Labels tend to be among a table's first columns.
_MOST_ROWS, _MOST_COLUMNS = 20_000, 100
# This many rows show that a column holds fractions, and so no labels.
_TELLING_ROWS = 30
# A column with fewer values is a variable that the user left out, and no grouping of the rows.
_FEWEST_GROUPS = 5
# One that can't serve as clusters is only named if its groups hold this share of the variance.
_NOTABLE_CORRELATION = 0.1
# A number's smooth effect is no group effect, so up to a cubic comes off first.
_MOST_DEGREE, _GROUPS_PER_DEGREE = 3, 4


class _Grouping(NamedTuple):
    score: float
    p_value: float
    correlation: float
    n_groups: int
    effective_groups: float
    name: Hashable
    is_label: bool = True


def dependence_notes(problem: Problem, fit: SubsetFit, errors: ErrorModel) -> list[Note]:
    """The error model's own notes. Where a column's groups show in the residuals, it is named."""
    notes = [*errors.notes(fit), *support_notes(problem, fit, errors)]
    serial = next((note for note in notes if note.code == "serial_correlation"), None)
    source = problem.source
    # An array's columns are rarely labels, so they are searched only to explain a warning.
    if source is None or not errors.rests_on_groups or problem.frequencies is not None:
        return notes
    if serial is None and isinstance(source.cells, np.ndarray):
        return notes
    notes = [note for note in notes if note is not serial]
    grouping = _likeliest_grouping(problem, fit)
    if grouping is not None and (grouping.is_label or serial is None):
        message = _advice(grouping, problem)
        if serial is None:
            return [*notes, Note("warning", "grouped_residuals", message)]
        return [*notes, serial._replace(message=message)]
    if serial is not None and (unit := _unit_of_neighbours(problem)) is not None:
        message = (
            f"{serial.message.partition(' Use ')[0]} Cluster by the unit: cluster={quoted(unit)}."
        )
        serial = serial._replace(message=message)
    elif serial is not None and _is_sorted_by_response(problem):
        message = (
            "The rows are sorted by the response, which is enough to make nearby residuals alike. "
            "If they are also in time order, use errors='serial'."
        )
        serial = serial._replace(level="info", message=message)
    return notes if serial is None else [*notes, serial]


def _advice(grouping: _Grouping, problem: Problem) -> str:
    name = quoted(grouping.name)
    if not grouping.is_label:
        way_out = (
            "It looks like a measurement, so the model may lack its effect, or the shape of it. "
            "If its numbers are codes, make it a factor."
        )
    elif grouping.effective_groups < FEW_CLUSTERS:
        fault = "few" if grouping.n_groups < FEW_CLUSTERS else "too unequal"
        way_out = (
            f"Its {grouping.n_groups} groups are {fault} for clusters, but absorb={name} removes "
            "them."
        )
    elif problem.cluster is not None:
        way_out = f"If {name} labels groups of rows, give it as a second cluster, or absorb it."
    else:
        way_out = f"If {name} labels groups of rows, cluster by it: cluster={name}."
    return (
        f"The residuals are alike within the groups of {name} (correlation "
        f"{grouping.correlation:.2f}), which the test didn't allow for, so false selections may "
        f"exceed alpha. {way_out}"
    )


def _unit_of_neighbours(problem: Problem) -> Hashable | None:
    """A panel's unit, or the absorbed column that most neighbouring rows share.

    Its groups' means may be gone from the residuals, and their order within a group still show.
    """
    names = [*problem.role_names.get("unit", ()), *problem.role_names.get("absorb", ())]
    factors = [codes for codes in (problem.unit, *problem.absorb) if codes is not None]
    for name, codes in zip(names, factors, strict=True) if problem.cluster is None else ():
        if codes.max() + 1 >= FEW_CLUSTERS and 2 * np.count_nonzero(np.diff(codes)) < len(codes):
            return None if name in ("unit", "absorb") else name
    return None


def _is_sorted_by_response(problem: Problem) -> bool:
    """A series that grows every year is sorted too, so any sign of time speaks against it."""
    assert problem.source is not None
    steps = np.diff(problem.y)
    timed = problem.period is not None or any(map(has_time_name, problem.source.names))
    return not timed and bool((steps >= 0).all() or (steps <= 0).all())


def _likeliest_grouping(problem: Problem, fit: SubsetFit) -> _Grouping | None:
    rows = sampled_rows(problem, _MOST_ROWS)
    used = np.arange(len(problem.y)) if rows is None else rows
    residuals, y = fit.residual_rows[used], problem.y[used]
    cluster = None if problem.cluster is None else problem.cluster[used]
    found = []
    for name, column in islice(_labels(problem, used), _MOST_COLUMNS):
        try:
            codes, levels = pd.factorize(column)
        except TypeError:  # Cells that are lists or the like.
            continue
        # Rows with a gap are no group, and would be lost if the column gave the clusters.
        known = codes >= 0
        codes, left, is_label = codes[known], residuals[known], True
        if not _FEWEST_GROUPS <= len(levels) <= len(codes) / 2 or known.mean() < 0.5:
            continue
        if column.dtype.kind in "iuf":
            numbers = np.asarray(levels)
            # Long identifiers only stay apart as floats once their common part is off.
            values = np.nan_to_num((numbers - numbers.min()).astype(float), posinf=0)
            if _rises_or_falls(values[codes], y[known]):  # the response, or what it was made from
                continue
            if not has_label_name(name):
                left = _detrended(left, values[codes], len(levels))
            is_label = labels_groups(name, values, codes)
        if not known.all():
            left = left - left.mean()
        grouping = _grouping(name, codes, left, None if cluster is None else cluster[known])
        found.append(grouping._replace(is_label=is_label))
    significant = [
        each
        for each in found
        if each.p_value * len(found) <= FALSE_ALARMS
        and (
            (each.is_label and each.n_groups >= FEW_CLUSTERS)
            or each.correlation >= _NOTABLE_CORRELATION
        )
    ]
    return max(significant, key=lambda each: (each.is_label, each.score), default=None)


def _labels(problem: Problem, used: np.ndarray) -> Iterator[tuple[Hashable, Any]]:
    """The caller's columns that could be labels, on these of the problem's rows."""
    table = problem.source
    assert table is not None
    rows = used if problem.rows is None else problem.rows[used]
    cells = pd.DataFrame(table.cells, copy=False)
    floats = np.flatnonzero([dtype in (np.float32, np.float64) for dtype in cells.dtypes])
    head = cells.iloc[:_TELLING_ROWS, floats].to_numpy(dtype=float)
    fractions = floats[(np.abs(head) > np.floor(np.abs(head))).any(axis=0)]
    for position in np.delete(np.arange(len(table.names)), fractions):
        if table.names[position] != problem.target:
            yield table.names[position], cells.iloc[rows, position].array
    for level, name in enumerate(cells.index.names):
        if name is not None:
            yield name, cells.index.get_level_values(level)[rows].array


def _rises_or_falls(x: np.ndarray, y: np.ndarray) -> bool:
    steps = np.diff(y[x.argsort()])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _detrended(residuals: np.ndarray, values: np.ndarray, n_groups: int) -> np.ndarray:
    scaled = (values - values.min()) / (np.ptp(values) or 1)
    powers = np.vander(scaled, 1 + min(_MOST_DEGREE, n_groups // _GROUPS_PER_DEGREE))
    return residuals - powers @ np.linalg.lstsq(powers, residuals, rcond=None)[0]


def _grouping(
    name: Hashable, codes: np.ndarray, residuals: np.ndarray, cluster: np.ndarray | None
) -> _Grouping:
    """Compare each group's squared sum with the sum of its independent parts' squares.

    If the parts' signs are random, each ratio has mean 1 and a known variance, whatever their
    sizes. The ratios' sum is then about a multiple of a χ².
    """
    parts, group = residuals, codes
    if cluster is not None:
        cell = renumbered(cluster * (codes.max() + 1) + codes)
        parts, group = np.bincount(cell, residuals), np.empty(cell.max() + 1, dtype=np.int64)
        group[cell] = codes
    sums, squares, fourths = (np.bincount(group, parts**power) for power in (1, 2, 4))
    live = (np.bincount(group) > 1) & (fourths > 0)
    variance = 2 * (1 - fourths[live] / squares[live] ** 2).sum()
    if variance <= 0 or (sums[live] ** 2).sum() < HARMFUL_INFLATION * squares[live].sum():
        return _Grouping(0.0, 1.0, 0.0, len(sums), 0.0, name)
    total, count = (sums[live] ** 2 / squares[live]).sum(), live.sum()
    p_value = chdtrc(2 * count**2 / variance, 2 * count * total / variance)
    # Groups count by their rows. By their pairs of rows, one huge group would speak for all.
    sizes, products = np.bincount(codes), sums**2 - np.bincount(codes, residuals**2)
    correlation = (products / sizes).sum() / (sizes - 1).sum() / np.mean(residuals**2)
    score, effective = (total - count) / np.sqrt(variance), effective_count(sizes[None])[0]
    return _Grouping(score, p_value, min(correlation, 1), len(sums), effective, name)
