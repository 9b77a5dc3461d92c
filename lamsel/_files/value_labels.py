"""A column of codes with value labels becomes a factor, or numbers."""

from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.labels import code_text, labelled_factor
from lamsel._data.names import for_shell, listed, quoted
from lamsel._data.non_answers import answerless, non_answer_note, numeric_codes
from lamsel._data.problem import Note
from lamsel._files.missing import Missing
from lamsel._files.typed import Labelled


def read_labelled(
    name: str, column: Labelled, as_factor: bool, missing: Missing, notes: list[Note]
) -> np.ndarray | pd.Categorical:
    """A factor if every value has a label, or `as_factor` is set; otherwise the numbers."""
    codes, is_text = column.codes, column.codes.dtype.kind != "f"
    if is_text:
        codes = pd.Series(missing.applied(name, pd.Categorical(codes))).astype(object)
    else:
        codes = pd.Series(missing.applied(name, codes.to_numpy()))
    labels = {code: (label or "").strip() for code, label in column.labels.items()}
    declared = missing.declared(name)
    codes = codes.mask(codes.isin([c for c, label in labels.items() if label.lower() in declared]))
    present = np.sort(codes.dropna().unique()).tolist()
    labels = {code: labels[code] for code in present if labels.get(code)}
    is_factor = as_factor or is_text or len(labels) == len(present) > 0

    doubts = set(answerless([labels.get(code, code) for code in present]))
    # A label may well explain a 9 or a 99, but surveys keep negative codes for non-answers.
    odd = [] if is_text else numeric_codes(codes.to_numpy())
    doubtful = [
        code
        for code in present
        if labels.get(code) in doubts or (code in odd and (code < 0 or not is_factor))
        if missing.real(name).isdisjoint([code_text(code).lower(), labels.get(code, "").lower()])
    ]
    if doubtful:
        rows = int(codes.isin(doubtful).sum())
        notes.append(
            non_answer_note(name, _shown(doubtful, labels), rows, map(code_text, doubtful))
        )
    if is_factor:
        return labelled_factor(codes, labels)
    if others := [
        code for code, label in labels.items() if label not in doubts and code not in odd
    ]:
        message = (
            f"{quoted(name)} is used as numbers, though it has value labels "
            f"({_shown(others, labels)}). If one stands for a missing value, use "
            f"--na {for_shell(f'{name}=CODE')}; if they are categories, --factor {for_shell(name)}."
        )
        notes.append(Note("warning", "value_labels", message))
    return codes.to_numpy()


def _shown(codes: list[Any], labels: dict[Any, str]) -> str:
    texts = (f"{code_text(c)} = {labels[c]}" if c in labels else code_text(c) for c in codes)
    return listed(texts, 4)
