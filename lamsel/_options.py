"""Every option of `select`, with its check and its description.

The docstrings and the command's flags come from here.
"""

import textwrap
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from lamsel._choices import ERRORS, FAMILIES, MISSING, RULES

Documented = TypeVar("Documented")
Form = Literal[
    "choice", "level", "count", "seed", "switch", "column", "labels", "columns", "groups", "other"
]


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def whole_number(name: str, value: Any, least: int) -> int:
    # R has no whole numbers unless asked for them, so 7.0 will do for 7.
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


@dataclass(frozen=True)
class Option:
    name: str
    default: Any
    form: Form
    """What a value looks like, which settles its check and how a flag spells it."""
    description: str
    choices: Collection[str] = ()
    least: float = 0
    of_data: bool = False
    """It says how to read the table, so the data layer gets it, and checks any names in it."""
    of_values: bool = False
    """`lamsel.values` has it too."""

    def checked(self, value: Any) -> Any:
        """The value in its plain form, or a ValueError."""
        if value is None and self.default is None:
            return None
        if self.form == "choice":
            return check_choice(self.name, value, self.choices)
        if self.form == "count":
            return whole_number(self.name, value, int(self.least))
        if self.form == "switch":
            if not isinstance(value, Hashable) or value not in (True, False, "auto"):
                raise ValueError(f"{self.name} must be True or False, or 'auto', not {value!r}.")
            return value if value == "auto" else bool(value)
        if self.form == "level":
            if not isinstance(value, Real) or not self.least <= float(value) < 1:
                raise ValueError(
                    f"{self.name} must be at least {self.least} and below 1, not {value!r}."
                )
            return float(value)
        return _seed(self.name, value) if self.form == "seed" else value


def _seed(name: str, value: Any) -> int:
    """An integer that reproduces the run."""
    from numpy import random  # Not at the top, where it would slow `lamsel --help`.

    value = random.default_rng() if value is None else value
    if isinstance(value, random.Generator | random.RandomState):
        return int.from_bytes(value.bytes(4), "little")
    return whole_number(name, value, 0)


# The null draws that a level needs grow as its inverse.
_SMALLEST_LEVEL = 1e-4

_DECLARED = (
    Option(
        "payoff",
        "bic",
        "other",
        "The measure of fit: bic, r2, adj_r2, f, rmse, or your own function or scikit-learn "
        "estimator",
        of_values=True,
    ),
    Option(
        "rule",
        "calibrated",
        "choice",
        "How to decide: calibrated; partial, which is the same with no averaging over coalitions; "
        "or the paper's z_test, abs_t or likelihood_ratio. Only calibrated has an error guarantee",
        RULES,
    ),
    Option(
        "alpha",
        0.05,
        "level",
        "The chance that any finding is false, from 0.0001 up. The paper's rules use it for each "
        "single test",
        least=_SMALLEST_LEVEL,
    ),
    Option(
        "fdr",
        None,
        "level",
        "Bound the expected share of false findings by this, in place of alpha",
        least=_SMALLEST_LEVEL,
    ),
    Option(
        "errors",
        "robust",
        "choice",
        "What to assume of the errors: robust (independent, of any spread), iid (independent, and "
        "as the family says) or serial (correlated over time: down the rows, or by unit and time)",
        ERRORS,
    ),
    Option(
        "cluster",
        None,
        "labels",
        "Each row's cluster, within which errors may be correlated: one column, or two such as "
        "firm and year. Leave errors at its default",
        of_data=True,
    ),
    Option(
        "absorb",
        (),
        "labels",
        "Columns whose fixed effects are taken out, without dummies; a^b for their combinations. "
        "In a formula they follow a bar. For cox they are strata",
        of_data=True,
        of_values=True,
    ),
    Option(
        "unit",
        None,
        "column",
        "In a panel, whose row it is. Lags, differences and serial errors stay within a unit",
        of_data=True,
        of_values=True,
    ),
    Option(
        "time",
        None,
        "column",
        "Each row's year, quarter, month or date. Lags, differences and serial errors then follow "
        "the calendar, whatever the order of the rows",
        of_data=True,
        of_values=True,
    ),
    Option(
        "keep",
        (),
        "columns",
        "Pre-set regressors, which are always in the model and are not candidates",
        of_data=True,
        of_values=True,
    ),
    Option(
        "groups",
        None,
        "groups",
        "Named sets of columns, each of which enters and leaves as one candidate",
        of_data=True,
        of_values=True,
    ),
    Option(
        "weights",
        None,
        "column",
        "Each row's weight, as in weighted least squares. Zero drops a row",
        of_data=True,
        of_values=True,
    ),
    Option(
        "family",
        "auto",
        "choice",
        "The response's model: gaussian, binomial, poisson, cox, ordinal or multinomial. With "
        "auto, two values are decided as binomial, more categories as ordinal if they are ordered "
        "and else as multinomial, and a skewed positive number on the log scale if that fits far "
        "better",
        ("auto", *FAMILIES),
        of_data=True,
        of_values=True,
    ),
    Option(
        "offset",
        None,
        "column",
        "A term with a coefficient of 1, such as the log of a count's exposure",
        of_data=True,
        of_values=True,
    ),
    Option(
        "trials",
        None,
        "column",
        "Each row's number of trials, of which the response counts the successes. The family is "
        "then binomial",
        of_data=True,
        of_values=True,
    ),
    Option(
        "event",
        None,
        "column",
        "Whether each row's time is an event or is censored: 1 or 0, 2 or 1, true or false. The "
        "family is then cox. In a formula, write Surv(time, status)",
        of_data=True,
        of_values=True,
    ),
    Option(
        "frequencies",
        None,
        "column",
        "How many observations each row stands for, as in a table of counts",
        of_data=True,
        of_values=True,
    ),
    Option(
        "curves",
        "auto",
        "switch",
        "With auto, variables get the curves and products that the data ask for. False keeps to "
        "straight lines and the response's own scale; True also makes every candidate a spline",
        of_data=True,
        of_values=True,
    ),
    Option(
        "n_orderings",
        None,
        "count",
        "Orderings to sample for lambda. By default, as many as the work needs",
        least=2,
        of_values=True,
    ),
    Option("random_state", 0, "seed", "The seed, which the result records", of_values=True),
    Option(
        "scoring", None, "other", "The scikit-learn scorer for an estimator payoff", of_values=True
    ),
    Option(
        "resamples",
        0,
        "count",
        "Also count how often each candidate is selected on this many resamples of the rows",
    ),
    Option(
        "missing",
        None,
        "choice",
        "What to do about missing values: raise an error, drop their rows, or first leave out the "
        "columns that cost the most rows. A formula and the command drop by default; X and y raise",
        MISSING,
        of_data=True,
        of_values=True,
    ),
    Option(
        "n_jobs",
        None,
        "other",
        "Threads for large problems; all cores by default. It never changes the result",
    ),
    Option("progress", False, "other", "Show a bar on standard error during long work"),
)
OPTIONS = {option.name: option for option in _DECLARED}

OF_EFFECT = (
    *("alpha", "errors", "cluster", "absorb", "unit", "time", "keep", "groups", "weights"),
    *("family", "offset", "curves", "random_state", "missing", "n_jobs"),
)
"""The options that `lamsel.effect` has too."""
EFFECT_ALPHA = "The chance that the interval misses the effect"

_TYPES = {
    "level": "float",
    "count": "int",
    "seed": "int, NumPy generator, or None for a fresh seed",
    "column": "array of shape (rows,), or a column's name",
    "switch": "bool or 'auto'",
    "labels": "a column's name or a list of names, or an array of shape (rows,) or (rows, k)",
    "columns": "names, or positions for an array",
    "groups": "{name: columns}",
}


def checked(arguments: dict[str, Any]) -> dict[str, Any]:
    """The options among a function's arguments, each checked by itself."""
    return {n: OPTIONS[n].checked(value) for n, value in arguments.items() if n in OPTIONS}


def documented(but: Collection[str] = ()) -> Callable[[Documented], Documented]:
    """Put the options' descriptions where a docstring says {options}."""

    def entry(option: Option) -> str:
        kind = " or ".join(map(repr, option.choices)) or _TYPES.get(option.form, "optional")
        text = textwrap.indent(textwrap.fill(f"{option.description}.", 88), "    ")
        return f"{option.name} : {kind}, default {option.default!r}\n{text}"

    def fill(subject: Documented) -> Documented:
        before, _, after = (subject.__doc__ or "").partition("{options}")
        entries = "\n".join(entry(option) for option in _DECLARED if option.name not in but)
        margin = before.rpartition("\n")[2]
        subject.__doc__ = before + textwrap.indent(entries, margin).lstrip() + after
        return subject

    return fill
