"""λ, calibrated rule (ours), BIC payoff, α = 0.01"""

from lamsel.study.methods._lambda import selector

ALPHA = 0.01

select = selector(alpha=ALPHA)
