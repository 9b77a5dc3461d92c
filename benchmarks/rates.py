"""What the benchmarks of error rates share: scoring findings, and printing a table."""

from collections.abc import Iterable, Sequence
from typing import Any

import lamsel
from lamsel.study import Dataset


def selected(data: Dataset, **options: Any) -> lamsel.Result:
    """The default, told of the rows' dependence and of any family but the gaussian."""
    told = {name: getattr(data, name) for name in ("errors", "cluster", "absorb", "unit", "time")}
    told |= {} if data.family == "gaussian" else {"family": data.family}
    return lamsel.select(data.X, data.y, n_jobs=1, **told | options)


def scored(findings: Sequence[tuple[Any, ...]], truth: set[int]) -> tuple[bool, float]:
    """Whether any finding is false, and the adjusted power, in which a set of k counts as 1/k."""
    true = [finding for finding in findings if truth.intersection(finding)]
    return len(true) < len(findings), sum(1 / len(each) for each in true) / max(len(truth), 1)


def print_table(rows: Iterable[Sequence[Any]]) -> None:
    """As Markdown, a row at a time. The first is the header."""
    for number, row in enumerate(rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
        if not number:
            print(f"| --- |{' --: |' * (len(row) - 1)}")
