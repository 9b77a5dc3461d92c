# Stability selection: in 90% of 50 half-sample Lasso fits at lambda.1se

source("_glmnet.R", local = TRUE)

OTHER_FAMILIES <- c("cox", "multinomial")

# The penalty is cross-validated, not set from a bound on false selections: with 20 features
# that bound allows about four in a model, which would lose every larger design by construction.
select <- function(data) {
  if (var(data$y) == 0) return(integer(0))
  X <- padded(data$X)
  penalty <- cross_validate(data)$lambda.1se
  unit <- if (is.null(data$cluster)) seq_along(data$y) else data$cluster
  if (data$errors == "serial") unit <- ceiling(unit / 10)
  chosen <- function(rows) {
    y <- response(list(y = data$y[rows], event = data$event[rows], family = data$family))
    fit <- glmnet::glmnet(X[rows, ], y, data$family, lambda = penalty, type.multinomial = "grouped")
    path_slopes(fit, 1) != 0
  }
  counts <- replicate(25, {
    half <- unit %in% sample(max(unit), max(unit) %/% 2)
    chosen(half) + chosen(!half)
  })
  which(rowSums(counts) >= 45)
}
