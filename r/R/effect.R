lamsel_effect <- function(formula, data = NULL, treatment, ...) {
  if (missing(treatment)) refuse("Name the treatment, as in treatment = \"dose\".")
  model <- translate(formula, data)
  typed <- substitute(treatment)
  if (is.name(typed) && as.character(typed) %in% names(model$data)) treatment <- as.character(typed)
  options <- collect_options(model$data, parent.frame(), ...)
  options$treatment <- send_option(treatment, "treatment", model$data)
  fit <- python("effect", model$text, send_frame(model$data), options)
  fit$controls <- receive_column(fit$controls)
  fit$notes <- receive_frame(fit$notes)
  fit$call <- match.call()
  announce(fit$notes)
  structure(fit, class = "lamsel_effect")
}

coef.lamsel_effect <- function(object, ...) stats::setNames(object$estimate, object$treatment)

confint.lamsel_effect <- function(object, parm, level = 1 - object$alpha, ...) {
  if (!isTRUE(all.equal(level, 1 - object$alpha))) {
    refuse("For this level, call lamsel_effect() with alpha = ", format(1 - level), ".")
  }
  intervals(object$interval[1], object$interval[2], object$treatment, parm, level)
}

nobs.lamsel_effect <- function(object, ...) object$n_rows

print.lamsel_effect <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.lamsel_effect <- function(object, ...) object
