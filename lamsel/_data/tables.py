"""Arrays, lists and frames of any library become a NumPy matrix or a pandas frame."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel._data.memory import require_room
from lamsel._data.names import quoted, require_distinct

NUMBER_KINDS = "biuf"
SCREENED = "lamsel_screened"
"""The key in a frame's `attrs` that sets `Table.screened`."""
# R's missing integer, which reticulate hands over as a plain number.
_R_MISSING = -(2**31)
# A float holds every whole number up to here.
_EXACT = 2**53


class Table(NamedTuple):
    cells: Any
    """A 2-D array of numbers, or a pandas frame."""
    names: list[Hashable]
    labels: pd.Index | None
    """The row labels, if the caller's table has any."""
    screened: bool = False
    """Whether a file's reader has looked for non-answers already."""

    def column(self, position: int) -> Any:
        if isinstance(self.cells, np.ndarray):
            return self.cells[:, position]
        return self.cells.iloc[:, position]

    def without(self, unwanted: set[Hashable]) -> "Table":
        if not unwanted:
            return self
        stay = [position for position, name in enumerate(self.names) if name not in unwanted]
        if isinstance(self.cells, np.ndarray):
            require_room(len(self.cells), len(stay))
            cells = self.cells[:, stay]
        else:
            cells = self.cells.drop(columns=list(unwanted))
        return Table(cells, [self.names[position] for position in stay], self.labels, self.screened)

    def matrix(self) -> np.ndarray | None:
        """The cells as float64, copied only if they must be; None unless all are numbers."""
        cells = self.cells
        way_out = "Use fewer rows or columns, or pass a float64 array, which is not copied."
        if isinstance(cells, np.ndarray):
            if cells.dtype != np.float64:
                require_room(len(cells), len(self.names), way_out)
            return as_floats(cells)
        dtypes = set(cells.dtypes.to_numpy())
        if any(dtype.kind not in NUMBER_KINDS for dtype in dtypes):
            return None
        if not _is_one_float_block(cells, dtypes):
            require_room(len(cells), len(self.names), way_out)
        if all(isinstance(dtype, np.dtype) for dtype in dtypes):
            matrix = cells.to_numpy(dtype=np.float64)
        else:
            matrix = cells.to_numpy(dtype=np.float64, na_value=np.nan)
        if not matrix.size or not any(dtype.kind in "iu" for dtype in dtypes):
            return matrix
        low, high = np.fmin.reduce(matrix, None), np.fmax.reduce(matrix, None)
        is_long = max(-low, high) >= _EXACT and any(merges(column) for _, column in cells.items())
        return None if is_long or low == _R_MISSING else matrix


def merges(column: pd.Series) -> bool:
    """Whether it holds different whole numbers that are one float, as long identifiers are."""
    if column.dtype.kind not in "iu" or not (column.abs() >= _EXACT).any():
        return False
    distinct = column.dropna().drop_duplicates()
    return bool(distinct.astype(np.float64).duplicated().any())


def as_floats(numbers: np.ndarray) -> np.ndarray:
    floats = numbers.astype(np.float64, copy=False)
    if numbers.dtype.kind == "i" and numbers.size and int(numbers.min()) == _R_MISSING:
        floats[numbers == _R_MISSING] = np.nan
    return floats


def _is_one_float_block(frame: pd.DataFrame, dtypes: set[Any]) -> bool:
    """Whether `to_numpy` gives a view. Asked of large frames only: the test takes a moment."""
    if frame.size < 10**6 or dtypes != {np.dtype(np.float64)}:
        return False
    head = frame.iloc[:2]
    return np.may_share_memory(head.to_numpy(), head.to_numpy())


def as_table(given: Any, what: str) -> Table:
    if isinstance(given, pd.Series):
        given = given.to_frame()
    if isinstance(given, pd.DataFrame):
        return _named(given, what, given.index)
    if type(given) is not np.ndarray:
        _refuse_unsupported(given, what)
        if isinstance(given, Mapping):
            return _from_mapping(given, what)
        if hasattr(given, "to_pandas"):
            return _from_other_library(given, what)
    array = _as_array(given)
    if array.dtype.names:
        return _named(pd.DataFrame(array), what, None)
    if array.ndim == 1:
        if array.dtype == object and len(array) and np.ndim(array[0]):
            raise ValueError(f"The rows of {what} differ in length.")
        array = array[:, None]
    if array.ndim != 2:
        found = f"has {array.ndim} dimensions" if array.ndim else f"is {quoted(given)}"
        raise ValueError(f"{what} must be a table of rows by columns, but it {found}.")
    if array.dtype.kind == "c":
        raise ValueError(f"{what} holds complex numbers. Pass real and imaginary parts apart.")
    cells = array if array.dtype.kind in NUMBER_KINDS else pd.DataFrame(array).infer_objects()
    return Table(cells, list(range(array.shape[1])), None)


def as_vector(given: Any, what: str) -> Any:
    """One value for each row, as a 1-D array of numbers or a pandas series."""
    if isinstance(given, pd.Series):
        return given
    if type(given) is np.ndarray and given.ndim == 1 and given.dtype.kind in NUMBER_KINDS:
        return given
    if isinstance(given, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(given)
    if isinstance(given, list) and what == "cluster" and given and isinstance(given[0], tuple):
        return pd.Series(given)
    if not hasattr(given, "__len__") and not hasattr(given, "__array__"):
        raise ValueError(f"{what} must have one value for each row, but it is {quoted(given)}.")
    table = as_table(given, what)
    if len(table.names) != 1:
        raise ValueError(
            f"{what} must have one value for each row, but it has {len(table.names)} columns."
        )
    return table.column(0)


def _named(frame: pd.DataFrame, what: str, labels: pd.Index | None) -> Table:
    names = frame.columns.tolist()
    if frame.columns.nlevels == 1 and frame.columns.hasnans:
        position = int(frame.columns.isna().argmax())
        raise ValueError(f"The column at position {position} of {what} has no name. Give it one.")
    require_distinct(names, what)
    return Table(frame, names, labels, SCREENED in frame.attrs)


def _refuse_unsupported(given: Any, what: str) -> None:
    if hasattr(given, "toarray"):
        raise ValueError(f"{what} is sparse, and lamsel needs it dense. Pass {what}.toarray().")
    if isinstance(given, np.ma.MaskedArray):
        raise ValueError(
            f"{what} is a masked array. Pass {what}.astype(float).filled(np.nan), with "
            'missing="drop" to leave out the masked rows.'
        )
    if hasattr(given, "collect"):
        raise ValueError(f"{what} is a lazy frame. Pass {what}.collect().")


def _as_array(given: Any) -> np.ndarray:
    if isinstance(given, np.ndarray):
        return np.asarray(given)
    try:
        array = np.asarray(given)
    except ValueError:
        return np.asarray(given, dtype=object)
    # NumPy would turn the numbers of a mixed list into text.
    return np.asarray(given, dtype=object) if array.dtype.kind in "US" else array


def _from_mapping(given: Mapping[Any, Any], what: str) -> Table:
    indexes = [column.index for column in given.values() if isinstance(column, pd.Series)]
    if any(not index.equals(indexes[0]) for index in indexes):
        raise ValueError(f"The columns of {what} have different indexes. Align them first.")
    try:
        frame = pd.DataFrame(dict(given))
    except ValueError as error:
        raise ValueError(f"The columns of {what} don't make a table: {error}.") from None
    return _named(frame, what, indexes[0] if indexes else None)


def _from_other_library(given: Any, what: str) -> Table:
    """A polars or Arrow table or column."""
    if type(given).__module__.startswith("polars") and hasattr(given, "columns"):
        dtypes: Iterable[Any] = set(given.dtypes)
        if given.width and all(dtype.is_float() or dtype.is_integer() for dtype in dtypes):
            require_room(given.height, given.width)
            return Table(given.to_numpy(), list(given.columns), None)
    frame = pd.DataFrame(given.to_pandas())
    table = _named(frame, what, None)
    for name, dtype in frame.dtypes.items():
        # These libraries list unordered levels as the rows first show them.
        if isinstance(dtype, pd.CategoricalDtype) and not dtype.ordered:
            frame[name] = frame[name].astype(object)
    return table
