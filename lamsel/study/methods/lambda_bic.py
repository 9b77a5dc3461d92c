"""λ, calibrated rule (ours), BIC payoff: the default"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.05

select = selector(payoff="bic", alpha=ALPHA)
