"""λ, the paper's Section 6 remedy: abs(t) as the marginal effect"""

from lamsel.study.methods._lambda import selector

select = selector(rule="abs_t")
