# Python reads the formula, so that it can code new rows as it coded these. What only R can
# compute is computed here, and goes to Python as a column.

ARRANGING <- c("+", "-", "*", "/", ":", "^", "(", "|")
# Python's functions that mean what R's do: with any arguments, and with just one.
SHARED <- c(
  "+", "-", "*", "/", "^", "(", "<", ">", "<=", ">=", "==", "!=",
  "I", "C", "Treatment", "offset", "lag", "diff", "poly", "bs"
)
SHARED_ALONE <- c(
  "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "scale", "factor"
)
AS_OPTION <- c(strata = "absorb", cluster = "cluster", cbind = "trials")

called <- function(term) sub("^(survival|splines|stats)::", "", deparse1(term[[1]]))

python_computes <- function(term) {
  if (!is.call(term)) return(TRUE)
  known <- called(term) %in% c(SHARED, if (length(term) == 2) SHARED_ALONE)
  known && all(vapply(as.list(term)[-1], python_computes, TRUE))
}

in_pythons_words <- function(term) {
  if (is.logical(term)) return(as.name(if (term) "True" else "False"))
  if (is.integer(term)) return(as.double(term))
  if (!is.call(term)) return(term)
  as.call(c(as.name(called(term)), lapply(as.list(term)[-1], in_pythons_words)))
}

bare_names <- function(side) {
  if (!is.call(side)) return(all.vars(side))
  if (called(side) %in% c("~", ARRANGING)) unlist(lapply(as.list(side)[-1], bare_names))
}

# As in lm(), what the data lacks is sought where the formula was written.
with_outside_variables <- function(formula, data) {
  for (name in setdiff(all.vars(formula), c(names(data), "."))) {
    value <- get0(name, environment(formula))
    if (is.null(value) || !is.atomic(value)) next
    if (length(value) == 1 && !name %in% bare_names(formula)) {
      formula[] <- lapply(formula, function(side) {
        do.call(substitute, list(side, stats::setNames(list(value), name)))
      })
    } else if (is.null(data)) {
      data <- data.frame(row.names = seq_len(NROW(value)))
      data[[name]] <- value
    } else if (NROW(value) == nrow(data)) {
      data[[name]] <- value
    }
  }
  list(formula = formula, data = data)
}

compute <- function(term, data, scope) {
  value <- tryCatch(eval(term, data, scope), error = function(error) {
    refuse("The term '", deparse1(term), "' can't be computed: ", conditionMessage(error))
  })
  if (NROW(value) != nrow(data)) {
    refuse("The term '", deparse1(term), "' must give one value for each row.")
  }
  value
}

# Returns the formula as text, the data that it reads, and the terms that R computed.
translate <- function(formula, data) {
  formula <- stats::as.formula(formula)
  if (length(formula) != 3) refuse("The formula needs a response, as in y ~ a + b.")
  scope <- environment(formula)
  whole <- with_outside_variables(formula, if (!is.null(data)) as.data.frame(data))
  formula <- whole$formula
  data <- whole$data
  if (is.null(data)) refuse("data is missing, and the formula's variables weren't found.")
  computed <- list()

  variable <- function(term) {
    if (python_computes(term)) return(in_pythons_words(term))
    if (called(term) %in% names(AS_OPTION)) {
      refuse("In place of ", called(term), "(), use the option ", AS_OPTION[called(term)], ".")
    }
    if (called(term) == "offset") return(call("offset", variable(term[[2]])))
    name <- gsub("`", "", deparse1(term))
    data[[name]] <<- compute(term, data, scope)
    computed[[name]] <<- term
    as.name(name)
  }
  terms <- function(side) {
    if (!is.call(side) || !called(side) %in% ARRANGING) return(variable(side))
    as.call(c(side[[1]], lapply(as.list(side)[-1], terms)))
  }

  left <- formula[[2]]
  if (is.call(left) && called(left) %in% ARRANGING) left <- call("I", left)
  plain_surv <- is.call(left) && called(left) == "Surv" && length(left) == 3 &&
    is.null(names(left)) && is.name(left[[2]]) && is.name(left[[3]])
  response <- if (plain_surv) in_pythons_words(left) else variable(left)
  computed <- list()
  right <- terms(formula[[3]])
  # The columns that R made the response from must not come back through the dot.
  if (is.name(response)) {
    spent <- setdiff(all.vars(left), c(all.vars(response), all.vars(right)))
    data[intersect(spent, names(data))] <- NULL
  }
  if (is.name(response) && inherits(data[[as.character(response)]], "Surv")) {
    times <- data[[as.character(response)]]
    if (attr(times, "type") != "right") refuse("lamsel takes only right-censored times.")
    status <- paste(as.character(response), "status")
    data[c(as.character(response), status)] <- list(times[, "time"], times[, "status"])
    response <- call("Surv", response, as.name(status))
  }
  used <- all.vars(call("~", response, right))
  wanted <- "." %in% used | names(data) %in% used | vapply(data, is_column, TRUE)
  text <- deparse1(call("~", response, right), width.cutoff = 500L, control = "digits17")
  list(text = enc2utf8(text), data = data[wanted], computed = computed, scope = scope)
}
