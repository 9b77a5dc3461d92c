"""λ, calibrated rule (ours), F payoff"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.05

select = selector(payoff="f", alpha=ALPHA)
