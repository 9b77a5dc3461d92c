# Lasso: cv.glmnet, ten folds, lambda.min

source("_glmnet.R", local = TRUE)

OTHER_FAMILIES <- c("cox", "multinomial")

select <- function(data, at = "lambda.min") {
  lasso(data, match.arg(at, c("lambda.min", "lambda.1se")))
}
