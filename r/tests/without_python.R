# Where Python lacks lamsel, the package says how to install it.
bare <- tempfile()
stopifnot(system2(reticulate::py_config()$python, c("-m", "venv", "--without-pip", bare)) == 0)
writeLines(con = script <- tempfile(), "
  stopifnot(!lamsel::lamsel_available())
  cat(tryCatch(lamsel::lamsel(mpg ~ ., mtcars), lamsel_error = conditionMessage))
")
said <- system2(
  file.path(R.home("bin"), "Rscript"), c("--vanilla", script),
  env = c(paste0("RETICULATE_PYTHON=", bare, "/bin/python"), "PYTHONPATH=", "R_TESTS="),
  stdout = TRUE
)
stopifnot(grepl("No module named 'lamsel'", said[1]), any(grepl("pip install", said)))
