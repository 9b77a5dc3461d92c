# Adaptive Lasso: cv.glmnet, ten folds, lambda.min, weights 1/abs(first estimate)

source("_glmnet.R", local = TRUE)

OTHER_FAMILIES <- c("cox", "multinomial")

# The unpenalised fit where glm.fit has one, and ridge elsewhere.
first_estimate <- function(data) {
  if (ncol(data$X) < nrow(data$X) - 1 && !data$family %in% OTHER_FAMILIES) {
    family <- getExportedValue("stats", data$family)()
    estimate <- glm.fit(cbind(1, data$X), data$y, family = family)$coefficients[-1]
    if (!anyNA(estimate)) return(estimate)
  }
  slopes(cross_validate(data, alpha = 0), "lambda.min")[seq_len(ncol(data$X))]
}

select <- function(data) {
  varying <- which(apply(data$X, 2, sd) > 0)
  if (var(data$y) == 0 || length(varying) == 0) return(integer(0))
  # Without this the weights would depend on the columns' units.
  data$X <- scale(data$X[, varying, drop = FALSE])
  varying[lasso(data, "lambda.min", penalty = 1 / abs(first_estimate(data)))]
}
