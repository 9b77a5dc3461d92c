"""Feature selection by expected marginal effects, with a calibrated error rate."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lamsel._version import __version__

if TYPE_CHECKING:
    from lamsel._files.frame import read
    from lamsel._front.compare import compare_payoffs
    from lamsel._front.effect import effect
    from lamsel._front.estimator import LambdaSelector
    from lamsel._front.notes import LamselWarning
    from lamsel._front.select import select
    from lamsel._front.values import game_values, values
    from lamsel._result.result import Result, load

__all__ = [
    "LambdaSelector",
    "LamselWarning",
    "Result",
    "__version__",
    "compare_payoffs",
    "effect",
    "game_values",
    "load",
    "read",
    "select",
    "values",
]

# Loaded on first use, so that `lamsel --help` and the study's R jobs start quickly.
_HOMES = {
    "LambdaSelector": "_front.estimator",
    "LamselWarning": "_front.notes",
    "Result": "_result.result",
    "compare_payoffs": "_front.compare",
    "effect": "_front.effect",
    "game_values": "_front.values",
    "load": "_result.result",
    "read": "_files.frame",
    "select": "_front.select",
    "values": "_front.values",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lamsel' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"lamsel.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
