"""λ, calibrated rule (ours), adjusted R² payoff"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.05

select = selector(payoff="adj_r2", alpha=ALPHA)
