"""λ, the paper's printed z test (Algorithms 1 and 2), RMSE payoff"""

from lamsel.study.methods._lambda import selector

select = selector(rule="z_test", payoff="rmse")
