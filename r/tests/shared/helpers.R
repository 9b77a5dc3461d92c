library(lamsel)

quietly <- function(work) {
  suppressMessages(suppressWarnings(work, "lamsel_warning"), "lamsel_message")
}

same <- function(ours, theirs) {
  verdict <- all.equal(ours, theirs, tolerance = 1e-9, check.attributes = FALSE)
  if (!isTRUE(verdict)) stop(deparse1(sys.call()), ": ", toString(verdict), call. = FALSE)
}

refused <- function(work, pattern) {
  said <- tryCatch({ work; "nothing" }, lamsel_error = conditionMessage)
  if (!grepl(pattern, said)) stop("Expected a refusal with '", pattern, "', got: ", said)
}

# Python reads the data from a file and answers in one, so none of the package's conversions is
# on this side of a comparison. `code` has `frame`, and leaves its answer in `fit`.
python_fit <- function(data, code) {
  write.csv(data, file <- tempfile(), row.names = FALSE)
  reticulate::py_run_string(paste(
    "import warnings, lamsel, pandas as pd",
    "warnings.simplefilter('ignore', lamsel.LamselWarning)",
    sprintf("frame = pd.read_csv(r'%s')", file), code, "warnings.resetwarnings()",
    sep = "\n"
  ))
  invisible()
}

python_frame <- function(expression) {
  reticulate::py_run_string("warnings.simplefilter('ignore', lamsel.LamselWarning)")
  on.exit(reticulate::py_run_string("warnings.resetwarnings()"))
  text <- reticulate::py_eval(sprintf("pd.DataFrame(%s).to_csv()", expression))
  read.csv(text = text, check.names = FALSE)
}
