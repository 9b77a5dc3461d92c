"""λ, the paper's Section 6 remedy: the likelihood ratio as the marginal effect"""

from lamsel.study.methods._lambda import selector

select = selector(rule="likelihood_ratio")
