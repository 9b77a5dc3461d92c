# Bayesian model averaging: BMS with its default priors, median model

# bms() seeds R from the clock. This copy finds a set.seed that does nothing.
bms <- BMS::bms
environment(bms) <- list2env(list(set.seed = function(...) NULL), parent = environment(bms))

select <- function(data) {
  features <- ncol(data$X)
  if (data$family != "gaussian") skip("BMS fits the normal linear model only")
  if (features < 2) skip("BMS needs two features")
  if (features > nrow(data$X) - 3) skip("BMS's sampler is built for more rows than features")
  # BMS's default of 3,000 draws, and more where it would visit each feature too seldom.
  draws <- max(3000, 150 * features)
  fit <- bms(
    cbind(y = data$y, data$X),
    burn = draws %/% 3, iter = if (features > 11) draws else NA, nmodel = 0, g.stats = FALSE,
    mcmc = if (features > 11) "bd" else "enumerate", user.int = FALSE
  )
  inclusion <- stats::coef(fit, order.by.pip = FALSE)[, "PIP"]
  names(which(inclusion > 0.5))
}
