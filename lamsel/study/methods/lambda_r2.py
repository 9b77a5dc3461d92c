"""λ, calibrated rule (ours), R² payoff"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.05

select = selector(payoff="r2", alpha=ALPHA)
