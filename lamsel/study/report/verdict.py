"""For each design: who keeps α, and who has most power among those that do."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel.study.plan.lineups import DEFAULT
from lamsel.study.report import page
from lamsel.study.report.page import figure
from lamsel.study.report.run import Run
from lamsel.study.report.scoring import of_design, pooled
from lamsel.study.report.stress_tables import Measures

ALPHA = 0.05


class Standing(NamedTuple):
    """One method on one design. Each pair is an estimate and its standard error."""

    method: str
    false: tuple[float, float]
    keeps: bool
    power: float
    lead: tuple[float, float]
    """In adjusted power over the default, on the datasets that both saw."""


class Verdict(NamedTuple):
    design: str
    default: Standing
    keepers: list[Standing]
    """The peers that keep α, with the most powerful first."""

    @property
    def winner(self) -> str | None:
        if self.keepers and (not self.default.keeps or self.keepers[0].lead[0] > 0):
            return self.keepers[0].method
        return DEFAULT if self.default.keeps else None

    @property
    def clearly_beaten(self) -> bool:
        return any(peer.lead[0] > 2 * peer.lead[1] for peer in self.keepers)


def keeps_alpha(rate: Any, datasets: Any) -> Any:
    """Say whether a rate of false findings is at most two standard errors above α."""
    return rate <= ALPHA + 2 * np.sqrt(ALPHA * (1 - ALPHA) / datasets)


def verdicts(run: Run, wide: Measures) -> list[Verdict]:
    peers = [method for method in run.methods if not run.entry(method).is_calibrated]

    def verdict(design: str) -> Verdict:
        false, power = (of_design(wide[m], design) for m in ("any_false_finding", "adjusted_power"))
        keepers = [each for each in (_standing(m, false, power) for m in peers) if each.keeps]
        keepers.sort(key=lambda each: -np.nan_to_num(each.lead[0], nan=each.power))
        return Verdict(design, _standing(DEFAULT, false, power), keepers)

    return list(map(verdict, run.designs))


def _standing(method: str, false: pd.DataFrame, power: pd.DataFrame) -> Standing:
    rate, count = pooled(false[method]), false[method].count()
    keeps = bool(count and keeps_alpha(rate[0], count))
    lead = pooled(power[method] - power[DEFAULT])
    return Standing(method, rate, keeps, pooled(power[method])[0], lead)


def table(found: list[Verdict]) -> str:
    def row(verdict: Verdict) -> list[str]:
        design, ours, keepers = verdict
        keeping = [each.method for each in (ours, *keepers) if each.keeps]
        best = [page.MISSING] * 2
        if keepers:
            peer = keepers[0]
            best = [f"`{peer.method}`: {_rates(peer)}", figure(*peer.lead, sign="+")]
        winner = _named([verdict.winner] if verdict.winner else [])
        return [design, _named(keeping), winner, _rates(ours), *best]

    header = ["design", "keep α", "most power of those", "the default", "the best peer", "its lead"]
    return page.table(header, map(row, found), left=3)


def _rates(standing: Standing) -> str:
    return f"{figure(standing.false[0])} / {figure(standing.power, digits=0)}"


def _named(methods: list[str]) -> str:
    return ", ".join("**the default**" if m == DEFAULT else f"`{m}`" for m in methods) or "nobody"
