# R's side of the bridge. Each file gets an environment of its own, below this one.

skip <- function(reason) {
  stop(structure(class = c("skip", "condition"), list(message = reason, call = NULL)))
}

load_file <- function(path, name) {
  scope <- new.env(parent = parent.env(environment()))
  sys.source(path, scope, chdir = TRUE, keep.source = FALSE)
  if (!is.function(scope[[name]])) stop(basename(path), " defines no function ", name)
  scope[[name]]
}

# R errors come back as values, so that Python sees the message and R prints nothing.
outcome <- function(work) {
  tryCatch(
    list("ok", work),
    skip = function(condition) list("skip", conditionMessage(condition)),
    error = function(condition) list("error", conditionMessage(condition))
  )
}

call_loader <- function(path, name) outcome(load_file(path, name))

# The first argument stays a name, or R's messages and match.call() would hold all of the data.
bound <- function(f, parameters) function(first) do.call(f, c(quote(first), parameters))

call_function <- function(f, ...) outcome(f(...))

reseed <- function(seed) set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")

call_method <- function(select, seed, X, y, errors, cluster, family, event) {
  outcome({
    colnames(X) <- paste0("x", seq_len(ncol(X)))
    reseed(seed)
    data <- list(X = X, y = y, errors = errors, cluster = cluster, family = family)
    data$event <- event
    answer_parts(select(data), colnames(X))
  })
}

# A vector is a selection, and a list holds findings, unless its names say that it has both.
answer_parts <- function(chosen, columns) {
  parts <- c("selected", "findings")
  if (!is.list(chosen)) chosen <- list(selected = chosen)
  if (!any(names(chosen) %in% parts)) chosen <- list(findings = chosen)
  if (!all(names(chosen) %in% parts)) {
    stop("expected the names selected or findings, got ", toString(names(chosen), 200))
  }
  if ("selected" %in% names(chosen)) chosen$selected <- one_based(chosen$selected, columns)
  if ("findings" %in% names(chosen)) {
    if (!is.list(chosen$findings)) stop("expected a list of findings; list() stands for none")
    chosen$findings <- lapply(chosen$findings, one_based, columns)
  }
  chosen
}

one_based <- function(chosen, names) {
  if (is.null(chosen)) stop("got NULL for the features; integer(0) stands for none")
  if (is.logical(chosen) && length(chosen) == length(names) && !anyNA(chosen)) {
    chosen <- which(chosen)
  }
  found <- if (is.character(chosen)) match(chosen, names) else chosen
  if (!is.numeric(found) || !all(found %in% seq_along(names)) || anyDuplicated(found)) {
    stop("expected distinct columns among 1..", length(names), ", got ", toString(chosen, 200))
  }
  as.integer(found)
}

call_design <- function(generate, seed, size) {
  outcome({
    reseed(seed)
    drawn <- Filter(Negate(is.null), generate(size))
    tables <- intersect(c("X", "X_test"), names(drawn))
    drawn[tables] <- lapply(drawn[tables], as.matrix)
    drawn$truth <- one_based(drawn$truth, seq_len(ncol(drawn[["X"]])))
    if (!is.null(drawn$cluster)) drawn$cluster <- as.integer(factor(drawn$cluster))
    drawn
  })
}

package_data <- function(package, name) {
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  as.matrix(found[[name]])
}

loaded_versions <- function() {
  names <- Filter(
    function(name) !identical(utils::packageDescription(name)$Priority, "base"),
    loadedNamespaces()
  )
  versions <- vapply(names, function(name) as.character(getNamespaceVersion(name)), "")
  blas <- c("R's BLAS" = basename(extSoftVersion()[["BLAS"]]))
  c(R = as.character(getRversion()), blas, stats::setNames(versions, sprintf("R %s", names)))
}
