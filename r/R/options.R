# The options of a call, as Python takes them.

OF_ROWS <- c(
  "weights", "frequencies", "offset", "trials", "event", "cluster", "absorb", "unit", "time"
)

# As with lm()'s weights, an option that describes the rows may use the data's columns unquoted.
collect_options <- function(data, caller, ...) {
  typed <- as.list(substitute(list(...)))[-1]
  if (length(typed) && (is.null(names(typed)) || !all(nzchar(names(typed))))) {
    refuse("Every option needs its name, as in alpha = 0.1.")
  }
  if (any(c("subset", "na.action") %in% names(typed))) {
    refuse("lamsel has no subset or na.action. Subset the data first; for gaps, see missing.")
  }
  options <- typed
  for (i in seq_along(typed)) {
    of_columns <- names(typed)[i] %in% OF_ROWS &&
      any(all.vars(typed[[i]]) %in% names(data))
    options[i] <- list(
      if (!of_columns) ...elt(i)
      else if (is.name(typed[[i]])) as.character(typed[[i]])
      else eval(typed[[i]], data, caller)
    )
  }
  Map(send_option, options, names(options), MoreArgs = list(data = data))
}

send_option <- function(value, name, data) {
  if (name == "family" && !is.character(value)) value <- family_name(value)
  if (inherits(value, "formula")) value <- attr(stats::terms(value), "term.labels")
  by_name <- is.character(value) && (NROW(value) != nrow(data) || all(value %in% names(data)))
  if (name %in% OF_ROWS && !is.null(value) && !by_name) {
    columns <- stats::setNames(list(value), name)
    if (is.data.frame(value) || NCOL(value) > 1) columns <- as.data.frame(value)
    return(list(columns = unname(Map(send_column, columns, names(columns)))))
  }
  if (is.atomic(value) && anyNA(value)) refuse(name, " can't be NA.")
  list(plain = value)
}

family_name <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) refuse("family must be a name, such as \"binomial\".")
  link <- c(gaussian = "identity", binomial = "logit", poisson = "log")[family$family]
  if (!is.na(link) && link != family$link) {
    refuse("The ", family$family, " family has only the ", link, " link, not ", family$link, ".")
  }
  family$family
}
