"""Cut a feature matrix from a real table."""

import numpy as np
import pandas as pd

FEWEST_ROWS, MOST_ROWS, SAMPLED_ROWS = 40, 20_000, 500
FEWEST_LARGE_ROWS, SAMPLED_LARGE_ROWS = 2000, 5000
FEWEST_COLUMNS, MOST_COLUMNS, ROWS_PER_COLUMN = 10, 40, 3
MISSING_SHARE = 0.1
# A column is nearly constant if fewer rows than this differ from its commonest value.
FEWEST_OTHERS = 3
# A column is dependent if the earlier ones leave less than this share of its length. Many
# tables were once stored in single precision, which blurs an exact dependence.
LEAST_FRESH = 1e-4


def cut(table: pd.DataFrame, sampled_rows: int = SAMPLED_ROWS) -> np.ndarray | None:
    """Return a table's standardised feature matrix, or None if it has too little to give one."""
    if not FEWEST_ROWS <= len(table) <= MOST_ROWS:
        return None
    numeric = table.drop(columns="rownames", errors="ignore").select_dtypes("number")
    values = numeric.to_numpy(dtype=float)
    present = np.isfinite(values)
    filled = 1 - present.mean(axis=0) < MISSING_SHARE
    rows = np.flatnonzero(present[:, filled].all(axis=1))
    if len(rows) > sampled_rows:
        # The legacy generator's stream is frozen, so every NumPy gives the same rows.
        rows = np.sort(np.random.RandomState(0).permutation(rows)[:sampled_rows])
    most = min(MOST_COLUMNS, len(rows) // ROWS_PER_COLUMN)
    columns = _independent(values[rows][:, filled], most)
    return np.column_stack(columns) if len(columns) >= FEWEST_COLUMNS else None


def _independent(values: np.ndarray, most: int) -> list[np.ndarray]:
    """Standardise the first `most` columns that vary and aren't made of earlier ones."""
    kept: list[np.ndarray] = []
    basis = np.empty((len(values), 0))
    for column in values.T:
        if len(kept) == most:
            break
        if len(column) - np.unique(column, return_counts=True)[1].max() < FEWEST_OTHERS:
            continue
        standard = (column - column.mean()) / column.std()
        fresh = standard - basis @ (basis.T @ standard)
        fresh -= basis @ (basis.T @ fresh)
        if np.linalg.norm(fresh) > LEAST_FRESH * np.linalg.norm(standard):
            kept.append(standard)
            basis = np.column_stack([basis, fresh / np.linalg.norm(fresh)])
    return kept
