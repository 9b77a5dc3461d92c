# Additive model: mgcv with select = TRUE; findings pass Holm's correction at 5%

loadNamespace("mgcv")

# mgcv's own basis has 10 columns. It gets fewer where a feature's values or the rows are few.
select <- function(data, alpha = 0.05) {
  X <- data$X
  if (ncol(X) >= nrow(X) - 1) skip("mgcv needs more rows than coefficients")
  values <- apply(X, 2, function(x) length(unique(x)))
  if (var(data$y) == 0 || all(values == 1)) return(integer(0))
  k <- pmin(10, values, (nrow(X) - 2) %/% ncol(X) + 1)
  terms <- ifelse(k < 3, colnames(X), sprintf("s(%s, bs = 'cr', k = %d)", colnames(X), k))
  # bam is the authors' fast route to the REML fit of a model with many terms.
  fit <- suppressWarnings(mgcv::bam(
    reformulate(terms[values > 1], "y"), data$family, data.frame(y = data$y, X),
    select = TRUE, discrete = any(k >= 3)
  ))
  tests <- summary(fit)
  smooth <- vapply(fit$smooth, `[[`, "", "term")
  p <- c(tests$p.pv[-1], setNames(tests$s.pv, smooth))
  found <- names(which(p.adjust(p, "holm") <= alpha))
  # A term that the penalty removes keeps a trace of a degree of freedom.
  kept <- c(names(tests$p.pv[-1]), smooth[tests$edf > 0.1])
  list(selected = union(kept, found), findings = as.list(found))
}
