"""Predictions from a predictor that is plain data, whether fresh or loaded from a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from lamsel._choices import FAMILIES
from lamsel._data.coding.applying import Coder
from lamsel._data.coding.inputs import as_name
from lamsel._data.names import quoted
from lamsel._data.quiet import taking_turns
from lamsel._families import family_named
from lamsel._record import Record
from lamsel._regression.basis import PIECE
from lamsel._shapes.extended import extended

# A value is far out if it lies beyond the fitted range by this share of that range.
_FAR = 0.25


def predictor_of(result: Record) -> dict[str, Any]:
    if result._predictor is None:
        raise ValueError(
            "This result was stored by a lamsel that kept no coding of its columns and no "
            "intercept, so it can't predict. Run the selection again."
        )
    if "refusal" in result._predictor:
        raise ValueError(f"This result can't predict. {result._predictor['refusal']}")
    return result._predictor


@contextmanager
def damage_explained() -> Iterator[None]:
    """A stored predictor is checked by being used."""
    try:
        yield
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise ValueError(
            f"The result's predictor is damaged, or can't take these rows ({error!r:.100})."
        ) from error


@taking_turns()
def predict(result: Record, new: Any) -> pd.Series | pd.DataFrame:
    predictor = predictor_of(result)
    with damage_explained():
        coder = Coder(predictor["coding"], new)
        values = _predicted(predictor, coder)
    index = coder.new.table.labels
    if values.ndim == 2:
        answer = pd.DataFrame(values, index, pd.Index(result.classes, name=result.target))
    else:
        answer = pd.Series(values, index, name=result.target)
    answer.attrs["notes"] = coder.new.notes
    return answer


def _predicted(predictor: dict[str, Any], coder: Coder) -> np.ndarray:
    X, offset = coder.matrix(), coder.offset()
    for values, groups in zip(predictor["fixed_effects"], coder.groups(), strict=True):
        offset += np.append(values, np.nan)[groups]
    known = np.isfinite(X).all(axis=1) & np.isfinite(offset)
    for column, x in zip(predictor["columns"], X.T, strict=True):
        low, high = column["low"], column["high"]
        margin = _FAR * (high - low)
        coder.new.warn(
            "far_outside",
            known & ((x < low - margin) | (x > high + margin)),
            f"{quoted(as_name(column['name']))} is far outside its fitted range, {low:.6g} to "
            f"{high:.6g},",
            "The prediction there is an extrapolation.",
        )
    terms = [
        np.array([tuple(piece[key] for key in PIECE.names or ()) for piece in term], dtype=PIECE)
        for term in predictor["shapes"]
    ]
    # A name from a file must not choose what is imported.
    family = family_named({name: name for name in FAMILIES}[predictor["family"]])
    intercepts = np.array(predictor["intercepts"], dtype=float)
    with np.errstate(over="ignore"):
        linear = offset[known, None] + extended(X[known], terms) @ _slopes(predictor)
        fitted = family.predicted(linear, intercepts)
        if predictor["smearing"] is not None:
            fitted = np.exp(fitted) * predictor["smearing"]
    values = np.full((len(X), *fitted.shape[1:]), np.nan)
    values[known] = fitted
    return values


def _slopes(predictor: dict[str, Any]) -> np.ndarray:
    slopes = np.array(predictor["slopes"], dtype=float)
    return slopes if len(slopes) else np.empty((0, predictor["equations"]))
