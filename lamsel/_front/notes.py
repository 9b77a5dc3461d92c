"""Notes that need attention also go out as warnings."""

import warnings

from lamsel._data.problem import Note


class LamselWarning(UserWarning):
    """Something about the data may make the answer misleading."""


def warn_about(notes: list[Note]) -> None:
    """Call this from a public function, and the warning points at its caller."""
    for note in notes:
        if note.level == "warning":
            warnings.warn(note.message, LamselWarning, stacklevel=3)


def cut_prior_note(largest: int) -> Note:
    return Note(
        "info",
        "prior_cut",
        "The candidates are many for this number of rows, so the prior is cut off: λ averages "
        f"over coalitions of at most {largest} columns.",
    )
