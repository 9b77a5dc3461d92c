# Finding the Python side, and calling it.

session <- new.env()

HOW_TO_INSTALL <- paste(
  "To install it, run this in a shell, in a clone of lamsel, with Python 3.11 or later:",
  "    python3 -m venv ~/.virtualenvs/r-lamsel",
  "    ~/.virtualenvs/r-lamsel/bin/pip install .",
  "Then put this line in ~/.Renviron, and restart R:",
  "    RETICULATE_PYTHON=~/.virtualenvs/r-lamsel/bin/python",
  "On Windows, write Scripts for bin, and python.exe for python.",
  sep = "\n"
)

refuse <- function(...) stop(errorCondition(paste0(...), class = "lamsel_error"))

bridge <- function() {
  if (is.null(session$bridge)) {
    session$bridge <- tryCatch(
      {
        # reticulate looks for an environment named after the first module that is imported.
        reticulate::import("lamsel")
        reticulate::import_from_path("lamsel_bridge", system.file("python", package = "lamsel"))
      },
      error = function(error) {
        refuse(
          "lamsel needs its Python package, which didn't load: ",
          sub("\n.*", "", conditionMessage(error)), "\n", HOW_TO_INSTALL
        )
      }
    )
  }
  session$bridge
}

lamsel_available <- function() !is.null(tryCatch(bridge(), lamsel_error = function(error) NULL))

# Calls a function of inst/python/lamsel_bridge.py. Its refusals become plain R errors.
python <- function(name, ...) {
  outcome <- bridge()$call(name, ...)
  if (!is.null(outcome$refusal)) refuse(outcome$refusal)
  outcome$value
}

# A Python object doesn't outlive its session, so a fit from readRDS() is loaded from its JSON.
live_result <- function(fit) {
  bridge()
  held <- fit$python
  if (reticulate::py_is_null_xptr(held$result)) held$result <- python("load", held$json)
  held$result
}

announce <- function(notes) {
  for (i in seq_len(nrow(notes))) {
    text <- notes$message[i]
    if (notes$level[i] == "warning") {
      warning(warningCondition(text, code = notes$code[i], class = "lamsel_warning"))
    } else {
      note <- list(message = paste0(text, "\n"), call = NULL, code = notes$code[i])
      message(structure(note, class = c("lamsel_message", "message", "condition")))
    }
  }
}
