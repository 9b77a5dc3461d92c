# R's own step, add1 and drop1, for least squares on plain columns. Half of their time goes to
# general helpers, so here they find narrower ones that lead to the same numbers.

lean <- list2env(parent = asNamespace("stats"), list(
  # They sort the parts of every term's name, in case it is an interaction.
  sort = function(x) if (length(x) > 1) base::sort(x) else x,
  # They deparse formulas only for the headings of tables that nobody prints.
  deparse = function(expr) "",
  lm.fit = function(x, y, offset) .lm.fit(x, y),
  deviance = function(fit) sum(fit$residuals^2),
  data.frame = function(..., row.names = NULL, check.names) {
    `row.names<-`(list2DF(lapply(list(...), unname)), row.names)
  }
))
for (name in c("step", "factor.scope", "add1.lm", "drop1.lm")) {
  lean[[name]] <- `environment<-`(get(name, asNamespace("stats")), lean)
}
lean$drop1 <- lean$drop1.lm

lean_step <- function(X) {
  # add1 would otherwise build the model matrix again at every step.
  lean$add1 <- function(object, scope, ...) {
    x <- cbind(1, X[, c(attr(terms(object), "term.labels"), scope), drop = FALSE])
    lean$add1.lm(object, scope, x = structure(x, assign = seq_len(ncol(x)) - 1L), ...)
  }
  lean$step
}
