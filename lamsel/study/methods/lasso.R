# Lasso: cv.glmnet, ten folds, lambda.min

source("_glmnet.R", local = TRUE)

select <- function(data) lasso(data, "lambda.min")
