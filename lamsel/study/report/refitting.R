# Unpenalised refits of the families that statsmodels can't weight. Each function fits on the rows
# marked `seen`, and returns the log likelihood of the others.

# cv.glmnet has the same floor, so that one surprise can't outweigh a whole fold.
LEAST_CHANCE <- 1e-5

# What the other rows add to the partial likelihood, at the slopes of those seen.
cox <- function(rows, seen) {
  strata <- survival::strata
  fit <- function(formula, used) {
    survival::coxph(formula, rows[used, ], weights = weight, robust = FALSE)
  }
  rows$y <- survival::Surv(rows$y, rows$event)
  if (ncol(rows$X)) {
    slopes <- coef(fit(y ~ X + offset(known) + strata(stratum), seen))
    rows$known <- rows$known + drop(rows$X %*% replace(slopes, is.na(slopes), 0))
  }
  height <- function(used) fit(y ~ offset(known) + strata(stratum), used)$loglik
  height(TRUE) - height(seen)
}

ordinal <- function(rows, seen) {
  train <- transform(rows[seen, ], y = factor(y))
  # polr's own start fails under separation.
  cuts <- qlogis(head(cumsum(prop.table(table(train$y))), -1))
  formula <- if (ncol(rows$X)) y ~ X + offset(known) else y ~ offset(known)
  fit <- MASS::polr(formula, train, weights = weight, start = c(numeric(ncol(rows$X)), cuts))
  link <- drop(rows$X %*% as.double(coef(fit))) + rows$known
  below <- plogis(outer(-link, c(-Inf, fit$zeta, Inf), "+"))
  of_classes(t(diff(t(below))), levels(train$y), rows, seen)
}

multinomial <- function(rows, seen) {
  train <- transform(rows[seen, ], y = factor(y))
  formula <- if (ncol(rows$X)) y ~ X else y ~ 1
  fit <- nnet::multinom(formula, train, weights = weight, maxit = 500, MaxNWts = 1e6, trace = FALSE)
  chances <- as.matrix(predict(fit, rows, type = "probs"))
  if (ncol(chances) == 1) chances <- cbind(1 - chances, chances)
  of_classes(chances, levels(train$y), rows, seen)
}

of_classes <- function(chances, classes, rows, seen) {
  own <- chances[cbind(seq_along(seen), match(rows$y, classes))]
  sum((rows$weight * log(pmax(own, LEAST_CHANCE, na.rm = TRUE)))[!seen])
}

log_likelihood <- function(family, n_seen, X, y, weight, known, event, stratum) {
  rows <- data.frame(y, weight, known, event, stratum)
  rows$X <- X[, -1, drop = FALSE]
  suppressWarnings(get(family)(rows, seq_along(y) <= n_seen))
}
