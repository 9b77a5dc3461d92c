"""λ, calibrated rule (ours), BIC payoff, α = 0.10"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.10

select = selector(alpha=ALPHA)
