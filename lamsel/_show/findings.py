"""The findings in plain words."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import pandas as pd

from lamsel._choices import TESTED_RULES
from lamsel._notes import Note
from lamsel._record import Record
from lamsel._show.shapes import shape_claims

Listed = Callable[..., str]
"""Joins as many items as fit, and counts the rest."""


def in_claims(note: Note) -> bool:
    """Whether the claims say it, so that it isn't listed among the notes."""
    return note.code == "no_guarantee"


def has_findings(result: Record) -> bool:
    """Whether the selected features were weighed against their rivals.

    The partial rule does that without a guarantee. Before it did, its results had no such note.
    """
    partial = result.options["rule"] == "partial"
    return result.guaranteed or (partial and any(map(in_claims, result.notes)))


def standing(result: Record, row: Any) -> str:
    """Where a row of the table stands, in a few words; nothing for one that is simply out."""
    if not has_findings(result):
        return ""
    if row.alone:
        return "matters"
    sets = [finding for finding in result.findings if len(finding) > 1]
    for number, finding in enumerate(sets, 1):
        if row.Index in finding:
            return f"one of set {number}" if len(sets) > 1 else "one of a set"
    return "undecided" if row.selected or row.borderline else ""


def claims(
    result: Record, table: pd.DataFrame, labels: Mapping[Hashable, str], listed: Listed
) -> list[tuple[str, str]]:
    """Titled sentences: what matters, alone or in a set, what is undecided, and how sure it is."""
    if not has_findings(result):
        return [("How sure", _no_guarantee(result))]
    alone = [labels[name] for name in table.index[table["alone"]]]
    sets = [[labels[name] for name in finding] for finding in result.findings if len(finding) > 1]
    doubtful = table["finding"].isna() & (table["selected"] | table["borderline"])
    undecided = [labels[name] for name in table.index[doubtful]]
    lines = []
    if alone:
        lines.append(("This matters" if len(alone) == 1 else "These matter", f"{listed(alone)}."))
    if sets:
        named = listed([f"({listed(names, shorter=True)})" for names in sets])
        where = "of these" if len(sets) == 1 else "in each set"
        lines.append(
            ("One of", f"{named}. At least one {where} matters; the data can't say which.")
        )
    if not result.findings:
        lines.append(("No finding", "no candidate can be said to matter."))
    if undecided:
        lines.append(("Undecided", f"{listed(undecided)}. The evidence is too weak for a finding."))
    return [*lines, *shape_claims(result, labels, listed), ("How sure", _guarantee(result))]


def _guarantee(result: Record) -> str:
    if not result.guaranteed:
        return next(note.message for note in result.notes if in_claims(note))
    alpha, fdr = result.options["alpha"], result.options["fdr"]
    if fdr is None:
        promise = f"the chance that any finding is false is about {100 * alpha:g}% or less"
    else:
        promise = f"the expected share of false findings is about {100 * fdr:g}% or less"
    return f"If the errors are as assumed, {promise}."


def _no_guarantee(result: Record) -> str:
    rule = result.options["rule"]
    if rule not in TESTED_RULES:
        return (
            f"The paper's {rule} rule has no error guarantee and gives no p-values: it can select "
            "irrelevant features."
        )
    cause = (
        "your own payoff can't weigh rivals"
        if any(map(in_claims, result.notes))
        else "this result was stored before lamsel weighed rivals"
    )
    return f"There is no guarantee, since {cause}: a feature may be in a like one's place."
