# Best subset by BIC: leaps, exhaustive

source("_subsets.R", local = TRUE)

select <- function(data) best_subset(data, penalty = log(nrow(data$X)))
