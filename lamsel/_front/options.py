"""Check the payoff, and the options in combination."""

import inspect
import os
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from lamsel._choices import PAPER_RULES, PAYOFFS
from lamsel._data.problem import Problem
from lamsel._errors import error_model
from lamsel._errors.base import ErrorModel
from lamsel._families import family_named
from lamsel._families.likelihood import Likelihood
from lamsel._options import OPTIONS, check_choice, whole_number

_NAMED_ROLES = ("unit", "time", "offset", "trials", "event", "frequencies")


def thread_count(n_jobs: Any) -> int:
    """None and -1 mean all cores, -2 all but one, and so on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if n_jobs is None:
        return cores or 1
    count = whole_number("n_jobs", n_jobs, -(cores or 1))
    if not count:
        raise ValueError("n_jobs must be a number of threads, or -1 for all cores, not 0.")
    return count if count > 0 else (cores or 1) + 1 + count


def payoff_kind(payoff: Any) -> str:
    """One of "built-in", "estimator", "function" (of X and y) and "game" (of a set of names)."""
    if isinstance(payoff, str):
        check_choice("payoff", payoff, PAYOFFS)
        return "built-in"
    if isinstance(payoff, type):
        raise ValueError(f"payoff needs an instance: write {payoff.__name__}().")
    if hasattr(payoff, "fit") and hasattr(payoff, "get_params"):
        return "estimator"
    if not callable(payoff):
        raise ValueError(
            f"payoff must be a name, a function or a scikit-learn estimator, not {payoff!r}."
        )
    try:
        signature = inspect.signature(payoff)
    except ValueError:
        return "game"
    try:
        signature.bind(None, None)
    except TypeError:
        return "game"
    return "function"


def check_payoff(payoff: Any, scoring: Any, problem: Problem) -> None:
    kind = payoff_kind(payoff)
    if scoring is not None and kind != "estimator":
        raise ValueError("scoring needs a scikit-learn estimator as the payoff.")
    if kind != "built-in" and (reason := family_named(problem.family).refusals.get("payoff")):
        raise ValueError(
            f"Your own payoff can't be combined with family={problem.family!r}: {reason}. Use a "
            "built-in payoff."
        )
    if problem.frequencies is not None and _refits(payoff):
        raise ValueError("frequencies work with payoff='bic', 'r2', 'adj_r2' or 'f'.")
    if kind != "built-in" and problem.weights is not None:
        raise ValueError("weights work with the built-in payoffs only.")
    if problem.absorb and _refits(payoff):
        raise ValueError(
            "Absorbed fixed effects work with payoff='bic', 'r2', 'adj_r2' or 'f'. For another "
            "payoff, keep the column as a factor."
        )
    if kind != "built-in" and not (problem.offset is None and problem.trials is None):
        raise ValueError("A GLM's offset and trials work with the built-in payoffs only.")
    if kind == "built-in" and payoff == "rmse" and not family_named(problem.family).least_squares:
        raise ValueError(
            f"payoff='rmse' is for least squares; with a {problem.family} response use 'bic'."
        )


def _refits(payoff: Any) -> bool:
    """Whether it needs the rows of each null response, and not just their inner products."""
    return payoff_kind(payoff) != "built-in" or payoff == "rmse"


def name_of(thing: Any) -> str | None:
    if thing is None or isinstance(thing, str):
        return thing
    return getattr(thing, "__name__", type(thing).__name__)


@dataclass(frozen=True)
class Options:
    """The options that decide a selection, once the table is read."""

    payoff: Any
    rule: str
    alpha: float
    fdr: float | None
    errors: str
    n_orderings: int | None
    random_state: int
    scoring: Any
    resamples: int
    family: str
    """As it was given. The problem has the one that is refitted."""
    curves: bool | str

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Options":
        payoff_kind(arguments["payoff"])
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    def error_model(self, problem: Problem) -> ErrorModel:
        return error_model(self.errors, *problem.dependence)

    def check_against(self, problem: Problem) -> None:
        check_payoff(self.payoff, self.scoring, problem)
        if self.fdr is not None and self.alpha != OPTIONS["alpha"].default:
            raise ValueError(
                f"fdr={self.fdr:g} takes the place of alpha={self.alpha:g}. Give one of them."
            )
        if reason := family_named(problem.family).refusals.get(self.errors):
            raise ValueError(
                f"errors={self.errors!r} can't be combined with family={problem.family!r}: "
                f"{reason}."
            )
        if self.errors == "serial" and problem.frequencies is not None:
            raise ValueError(
                "errors='serial' can't be combined with frequencies, whose observations have no "
                "order in time."
            )
        errors = self.error_model(problem)
        dependent, refits = not errors.independent, _refits(self.payoff)
        if refits and not errors.draws_rows:
            raise ValueError(
                "Two-way clusters, and serial errors in a panel, work with payoff='bic', 'r2', "
                "'adj_r2' or 'f'."
            )
        if self.rule in PAPER_RULES:
            self._check_paper_rule(problem, dependent)
        elif payoff_kind(self.payoff) != "built-in":
            self._check_own_payoff(problem, dependent)

    def _check_paper_rule(self, problem: Problem, dependent: bool) -> None:
        rule, way_out = f"rule={self.rule!r}", "Use the default rule, 'calibrated'."
        if self.fdr is not None:
            raise ValueError(f"{rule} can't bound a false discovery rate. {way_out}")
        if dependent:
            raise ValueError(f"{rule} can't allow for clustered or serial errors. {way_out}")
        if not family_named(problem.family).least_squares:
            raise ValueError(
                f"{rule} is for least squares, not family={problem.family!r}. {way_out}"
            )
        if self.rule == "z_test":
            return
        if payoff_kind(self.payoff) != "built-in":
            raise ValueError(f"{rule} has its own marginal effect, and takes no payoff. {way_out}")
        if (problem.owner >= 0).sum() > len(problem.players):
            raise ValueError(f"{rule} tests single columns, not groups or factors. {way_out}")

    def _check_own_payoff(self, problem: Problem, dependent: bool) -> None:
        if payoff_kind(self.payoff) == "game":
            raise ValueError(
                "The calibrated rule scores null responses too, so the payoff must take two "
                "arguments: payoff(X, y), where X has the coalition's columns. A function of the "
                "coalition alone works with lamsel.values and with rule='z_test'."
            )
        if self.rule == "partial":
            raise ValueError("rule='partial' works with the built-in payoffs only.")
        if 2 * problem.X.shape[1] >= len(problem.y):
            raise ValueError(
                f"Your own payoff needs over twice as many rows as columns, but there are "
                f"{len(problem.y)} rows and {problem.X.shape[1]} columns. Use a built-in payoff."
            )
        family = family_named(problem.family)
        if not issubclass(family, Likelihood):
            return
        if dependent:
            raise ValueError(
                f"Your own payoff with a {problem.family} response needs independent rows. "
                "Use a built-in payoff for clustered or serial errors."
            )
        if not (family.mean_fixes_distribution or self.error_model(problem).trusts_family):
            raise ValueError(
                "Your own payoff needs null responses that are counts, so with "
                f"family={problem.family!r} it needs errors='iid'. The built-in payoffs have no "
                "such limit."
            )

    def record(self, problem: Problem) -> dict[str, Any]:
        """The options as plain values."""
        widths = np.bincount(problem.owner[problem.owner >= 0])
        groups = {
            problem.players[player]: [
                problem.columns[c] for c in (problem.owner == player).nonzero()[0]
            ]
            for player in (widths > 1).nonzero()[0]
        }
        return vars(self) | {
            "payoff": name_of(self.payoff),
            "scoring": name_of(self.scoring),
            "n_clusters": _count(problem.cluster),
            "n_second_clusters": _count(problem.second_cluster),
            "n_units": _count(problem.unit),
            "absorb": problem.role_names.get("absorb", []),
            "n_absorbed": [_count(codes) for codes in problem.absorb],
            **{role: problem.role_names.get(role, [None])[0] for role in _NAMED_ROLES},
            "weighted": problem.weights is not None,
            "family": problem.family,
            "groups": groups,
        }


def _count(codes: np.ndarray | None) -> int | None:
    return None if codes is None else int(codes.max()) + 1
