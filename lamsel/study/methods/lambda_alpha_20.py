"""λ, calibrated rule (ours), BIC payoff, α = 0.20"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.20

select = selector(alpha=ALPHA)
