# Lasso: cv.glmnet, ten folds, lambda.1se

source("_glmnet.R", local = TRUE)

select <- function(data) lasso(data, "lambda.1se")
