"""What any layer may have to tell the user."""

import warnings
from typing import Literal, NamedTuple

FALSE_ALARMS = 0.002
"""How often a diagnostic test may warn about data that meet the assumptions."""


class Note(NamedTuple):
    """Something the user should know. `code` is stable; `message` is a full sentence."""

    level: Literal["info", "warning"]
    code: str
    message: str


class LamselWarning(UserWarning):
    """Something about the data may make the answer misleading."""


def warn_about(notes: list[Note]) -> None:
    """Call this from a public function, and the warning points at its caller."""
    for note in notes:
        if note.level == "warning":
            warnings.warn(note.message, LamselWarning, stacklevel=3)
