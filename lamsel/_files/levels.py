"""Levels of a factor that may be one answer, typed in two ways."""

import re
import unicodedata
from collections import Counter
from typing import Any

import pandas as pd

from lamsel._data.names import listed, quoted
from lamsel._data.problem import Note


def alike_levels(name: str, column: Any) -> list[Note]:
    if not isinstance(column, pd.Categorical) or len(column.categories) > 1000:
        return []
    gists = {level: _gist(str(level)) for level in column.remove_unused_categories().categories}
    uses = Counter(gists.values())
    alike = sorted(
        (level for level, gist in gists.items() if gist and uses[gist] > 1), key=gists.__getitem__
    )
    if not alike:
        return []
    message = (
        f"{quoted(name)} has levels that differ only in case, spaces, width or a last full stop, "
        f"kept apart: {listed(alike, 4)}."
    )
    return [Note("warning", "level_case", message)]


def _gist(level: str) -> str:
    folded = unicodedata.normalize("NFKC", level).casefold().replace("’", "'")
    return re.sub(r"\s+", " ", folded).strip().rstrip(".。 ")
