"""The two sentences with which the report of `compare` opens."""

from collections.abc import Callable, Iterable

import pandas as pd

from lamsel.study.report.page import figure
from lamsel.study.report.verdict import keeps_alpha


def on_the_file(
    leader: str | None, answers: pd.DataFrame, names: Callable[[Iterable[int]], str]
) -> str:
    """`answers` has each method's `selected` and `findings`."""
    parts = []
    if leader in answers.index:
        findings = answers.loc[leader, "findings"]
        alone = names(members[0] for members in findings if len(members) == 1)
        sets = [f"at least one of ({names(members)})" for members in findings if len(members) > 1]
        parts.append(f"lamsel finds {' and '.join(filter(None, [alone, *sets])) or 'nothing'}")
    sizes = answers["selected"][answers.index != leader].map(len)
    if len(sizes):
        span = " to ".join(map(str, sorted({sizes.min(), sizes.max()})))
        who = f"`{sizes.index[0]}` selects" if len(sizes) == 1 else "the peers select"
        parts.append(f"{who} {span} of the candidates")
    return f"On this file, {', and '.join(parts) or 'no method has an answer'}."


def on_planted_signals(leader: str | None, scores: pd.DataFrame) -> str:
    """`scores` has a row for each method and dataset."""
    if scores.empty:
        return "No method has an answer on the planted signals."
    rates = scores.groupby("method", sort=False).agg(
        false=("any_false_finding", "mean"),
        power=("adjusted_power", "mean"),
        count=("any_false_finding", "size"),
    )

    def described(method: str) -> str:
        false, power = (figure(rates.loc[method, name], digits=0) for name in ("false", "power"))
        name = "lamsel" if method == leader else f"`{method}`"
        return f"{name} has a false finding in {false}% of datasets and {power}% adjusted power"

    parts = [described(leader)] if leader and leader in rates.index else []
    peers = rates[rates.index != leader]
    keepers = peers[keeps_alpha(peers["false"], peers["count"])]
    if len(keepers):
        best = described(keepers["power"].idxmax())
        parts.append(f"{best}, the most of any peer that stays near 5% false")
    elif len(peers):
        parts.append(f"{described(peers['false'].idxmin())}, and no peer is wrong less often")
    return f"With known signals planted on its features, {'; '.join(parts)}."
