"""λ, calibrated rule (ours), RMSE payoff"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.05

select = selector(payoff="rmse", alpha=ALPHA)
