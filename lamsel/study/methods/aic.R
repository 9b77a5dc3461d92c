# Best subset by AIC: leaps, exhaustive

source("_subsets.R", local = TRUE)

select <- function(data) best_subset(data, penalty = 2)
