# Stepwise: R's step, both ways from the empty model, k = 3.84 (about 5% a feature)

select <- function(data) {
  names <- colnames(data$X)
  if (length(names) >= nrow(data$X) - 1) skip("step would run on to a saturated model")
  frame <- data.frame(y = data$y, data$X)
  empty <- if (data$family == "gaussian") {
    lm(y ~ 1, frame, na.action = NULL)
  } else {
    glm(y ~ 1, data$family, frame, na.action = NULL)
  }
  fit <- step(empty, list(lower = ~1, upper = reformulate(names)), k = 3.84, trace = 0)
  attr(terms(fit), "term.labels")
}
