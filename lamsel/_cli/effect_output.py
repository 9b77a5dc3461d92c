"""The output of `lamsel effect`."""

import json
from typing import Any

import pandas as pd

from lamsel._result.effect import Effect
from lamsel._show.sheet import to_csv
from lamsel._version import __version__

FORMAT_VERSION = 1
_OPTIONS = ("alpha", "errors", "n_clusters", "absorb", "weighted", "curves", "random_state")


def _table(effect: Effect) -> list[dict[str, Any]]:
    rows = []
    for controls, fit in effect._fits.items():
        if fit is not None:
            low, high = fit.interval(effect.options["alpha"])
            figures = {"estimate": fit.estimate, "std_error": fit.std_error, "df": fit.df}
            rows.append({"controls": controls, **figures, "low": low, "high": high})
    return rows


def as_csv(effect: Effect) -> str:
    return to_csv(pd.DataFrame(_table(effect)).set_index("controls"))


def as_json(effect: Effect) -> str:
    names = ("treatment", "target", "n_rows", "estimate", "std_error", "interval", "controls")
    document = {
        "format": "lamsel-effect",
        "format_version": FORMAT_VERSION,
        "version": __version__,
        **{name: getattr(effect, name) for name in (*names, "kept", "shaped")},
        "reasons": {name: sorted(why) for name, why in effect._reasons.items()},
        "table": _table(effect),
        "options": {name: effect.options.get(name) for name in _OPTIONS},
        "notes": [note._asdict() for note in effect.notes],
    }
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
