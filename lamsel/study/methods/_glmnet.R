# What the glmnet methods share.

loadNamespace("glmnet")

# Ten folds, of whole clusters or unbroken stretches of time where the rows are dependent.
folds <- function(data) {
  rows <- length(data$y)
  if (data$errors == "serial") return(ceiling(10 * seq_len(rows) / rows))
  unit <- if (is.null(data$cluster)) seq_len(rows) else data$cluster
  sample(rep_len(1:10, max(unit)))[unit]
}

# glmnet ends its path once the fit barely improves, which loses a small true feature that
# stands beside a large one. The switch is global, so it is put back.
whole_path <- function(work) {
  before <- glmnet::glmnet.control()
  on.exit(glmnet::glmnet.control(fdev = before$fdev, devmax = before$devmax))
  glmnet::glmnet.control(fdev = 0, devmax = 1)
  work
}

# glmnet refuses a single column. A column of zeros never enters.
padded <- function(X) if (ncol(X) == 1) cbind(X, 0) else X

# What glmnet takes for y. It refuses a time of 0, and a Cox model sees only the times' order.
response <- function(data) {
  switch(data$family,
    cox = cbind(time = rank(data$y, ties.method = "min"), status = data$event),
    multinomial = factor(data$y),
    data$y
  )
}

# Folds are lined up by position on the path, not by interpolation, which halves the time.
# The grouped penalty takes a feature for all classes or for none.
cross_validate <- function(data, penalty = rep(1, ncol(data$X)), ...) {
  X <- padded(data$X)
  whole_path(glmnet::cv.glmnet(
    X, response(data),
    family = data$family, foldid = folds(data), alignment = "fraction",
    penalty.factor = rep_len(penalty, ncol(X)), type.multinomial = "grouped", ...
  ))
}

# Each feature's coefficient at a step of a path; over several classes, their length.
path_slopes <- function(path, step) {
  if (!is.list(path$beta)) return(path$beta[, step])
  sqrt(rowSums(sapply(path$beta, function(beta) beta[, step])^2))
}

# `at` is "lambda.min" or "lambda.1se".
slopes <- function(fit, at) path_slopes(fit$glmnet.fit, match(fit[[at]], fit$glmnet.fit$lambda))

lasso <- function(data, at, ...) {
  if (stats::var(data$y) == 0) return(integer(0))
  # Averaging by fold changes only the standard error, which lambda.min doesn't use. For a Cox
  # model it also changes the loss, so that keeps glmnet's default.
  grouped <- at == "lambda.1se" || data$family == "cox"
  which(slopes(cross_validate(data, grouped = grouped, ...), at) != 0)
}
