# Stability selection: among the Lasso's first √(0.8 p) in 90% of 50 pairs of half-samples

source("_glmnet.R", local = TRUE)

OTHER_FAMILIES <- c("cox", "multinomial")

# The default is Meinshausen and Bühlmann's, which expects at most one false selection. It allows
# four of 20 features in a model, so `at = "lambda.1se"` cross-validates the penalty instead.
select <- function(data, at = "bound", pairs = 50) {
  if (var(data$y) == 0) return(integer(0))
  X <- padded(data$X)
  bounded <- match.arg(at, c("bound", "lambda.1se")) == "bound"
  penalty <- if (!bounded) cross_validate(data)$lambda.1se
  most <- if (bounded) floor(sqrt(0.8 * ncol(X))) else ncol(X)
  unit <- if (is.null(data$cluster)) seq_along(data$y) else data$cluster
  if (data$errors == "serial") unit <- ceiling(unit / 10)
  chosen <- function(rows) {
    y <- response(list(y = data$y[rows], event = data$event[rows], family = data$family))
    # glmnet warns when it ends the path at pmax.
    fit <- suppressWarnings(glmnet::glmnet(
      X[rows, ], y, data$family,
      lambda = penalty, pmax = most, type.multinomial = "grouped"
    ))
    path_slopes(fit, length(fit$lambda)) != 0
  }
  counts <- replicate(pairs, {
    half <- unit %in% sample(max(unit), max(unit) %/% 2)
    chosen(half) + chosen(!half)
  })
  which(rowSums(counts) >= 0.9 * 2 * pairs)
}
