"""Ablation: our search and null draws, with the plain partial statistic in place of λ"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.05

select = selector(rule="partial", alpha=ALPHA)
