# R's side of the cross-checks, written from the definitions and sharing no code with lamsel.

# The payoff of the regression on all of X's columns; higher is better.
payoff <- function(X, y, name, held) {
  frame <- data.frame(y = y, X)
  if (name == "rmse") {
    fit <- lm(y ~ ., frame[-held, , drop = FALSE])
    return(-sqrt(mean((y[held] - predict(fit, frame[held, , drop = FALSE]))^2)))
  }
  fit <- lm(y ~ ., frame)
  switch(name,
    r2 = summary(fit)$r.squared,
    adj_r2 = summary(fit)$adj.r.squared,
    f = if (ncol(X) == 0) 0 else summary(fit)$fstatistic[["value"]],
    bic = -BIC(fit)
  )
}

gain <- function(X, y, name, held) payoff(X, y, name, held) - payoff(X[, 0], y, name, held)

# The sum over coalitions T of t! (n - t)! / (n + 1)! * (v(T + i) - v(T)).
exact_lambda <- function(X, y, name, held) {
  n <- ncol(X)
  members <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), n)))
  v <- apply(members, 1, function(inside) payoff(X[, inside, drop = FALSE], y, name, held))
  t <- rowSums(members)
  prior <- factorial(t) * factorial(n - t) / factorial(n + 1)
  sapply(seq_len(n), function(i) {
    without <- which(!members[, i])
    sum(prior[without] * (v[without + 2^(i - 1)] - v[without]))
  })
}

# One row for each size, of 1 for the members of the best subset.
best_subsets <- function(X, y) {
  colnames(X) <- paste0("x", seq_len(ncol(X)))
  1 * summary(leaps::regsubsets(X, y, nvmax = ncol(X)))$which[, colnames(X)]
}

# One column for each penalty: the penalty, then the slopes.
lasso_path <- function(X, y) {
  fit <- glmnet::glmnet(X, y, thresh = 1e-16)
  rbind(fit$lambda, as.matrix(fit$beta))
}

standard_errors <- function(X, y, family, errors, cluster) {
  frame <- data.frame(y = y, X)
  fit <- if (family == "gaussian") {
    lm(y ~ ., frame)
  } else {
    glm(y ~ ., family, frame, control = list(epsilon = 1e-14))
  }
  covariance <- if (!is.null(cluster)) {
    sandwich::vcovCL(fit, cluster, type = "HC1")
  } else {
    switch(errors,
      iid = vcov(fit),
      robust = sandwich::vcovHC(fit, if (family == "gaussian") "HC3" else "HC0"),
      serial = sandwich::NeweyWest(fit, floor(4 * (length(y) / 100)^(2 / 9)), prewhite = FALSE)
    )
  }
  sqrt(diag(covariance))
}
