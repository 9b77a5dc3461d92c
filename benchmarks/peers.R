# Each function takes the data and returns a fit to be timed, so that conversion isn't timed.

suppressPackageStartupMessages(library(glmnet))

cv_glmnet <- function(X, y, family) {
  folds <- rep_len(1:10, nrow(X))
  if (family == "cox") colnames(y) <- c("time", "status")
  if (family == "multinomial") y <- factor(y)
  force(y)
  function() cv.glmnet(X, y, family = family, foldid = folds)
}

stepwise <- function(X, y, family) {
  frame <- data.frame(y, X)
  function() step(lm(y ~ 1, frame), reformulate(names(frame)[-1]), k = 3.84, trace = 0)
}

best_subset <- function(X, y, family) {
  frame <- as.matrix(data.frame(X))
  force(y)
  function() summary(leaps::regsubsets(frame, y, nvmax = ncol(frame)))
}
