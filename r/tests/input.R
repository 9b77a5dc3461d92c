# R's columns, formulas and options arrive as what they are, or are refused by name.
source("shared/helpers.R")

arrives <- function(x, dtype, values) {
  main <- reticulate::import_main(convert = FALSE)
  main$sent <- lamsel:::send_column(x, "x")
  reticulate::py_run_string("import lamsel_bridge; column = lamsel_bridge._column(sent)")
  same(reticulate::py_eval("str(column.dtype)") %in% dtype, TRUE)
  shown <- "['gap' if gap else str(cell) for cell, gap in zip(column, column.isna())]"
  same(reticulate::py_eval(shown), values)
}

stopifnot(lamsel_available())
arrives(c(TRUE, NA, FALSE), "boolean", c("True", "gap", "False"))
arrives(c(NA, NA), "boolean", c("gap", "gap"))
arrives(c(-1L, NA), "Int64", c("-1", "gap"))
arrives(c(1 / 3, NA, NaN, -Inf), "float64", c("0.3333333333333333", "gap", "gap", "-inf"))
text <- c("NA", NA, iconv("\u00e9", "UTF-8", "latin1"))
arrives(text, c("object", "str"), c("NA", "gap", "\u00e9"))
arrives(factor(c("b", NA, "NA")), "category", c("b", "gap", "NA"))
arrives(addNA(factor(c("b", NA))), "category", c("b", "<NA>"))
arrives(ordered(c("low", "high"), c("low", "high")), "category", c("low", "high"))
stopifnot(reticulate::py_eval("bool(column.cat.ordered and column[0] == column.min())"))
arrives(as.Date(c("1500-03-01", NA)), "datetime64[us]", c("1500-03-01 00:00:00", "gap"))
paris <- as.POSIXct(c("2020-07-01 00:00", NA), tz = "Europe/Paris")
arrives(paris, "datetime64[us, Europe/Paris]", c("2020-07-01 00:00:00+02:00", "gap"))
arrives(as.difftime(c(2, NA), units = "weeks"), "timedelta64[us]", c("14 days 00:00:00", "gap"))
arrives(scale(1:3), "float64", c("-1.0", "0.0", "1.0"))

straight <- function(...) quietly(lamsel(..., curves = FALSE, family = "gaussian"))
like_lm <- function(formula, data, new = data) {
  fit <- straight(formula, data)
  stopifnot(all(fit$table$selected))
  same(quietly(predict(fit, new)), predict(lm(formula, data), new))
}

# Terms mean what they do in lm(), whichever language computes them.
set.seed(1)
d <- data.frame(a = rnorm(300), b = runif(300), g = sample(c("p", "q", "r"), 300, TRUE), w = 1:3)
d$y <- with(d, a + a^2 + 3 * (a > 0 & b > 0.5) + 2 * (g == "p") + 2 * b + rnorm(300, sd = 0.3))
degree <- 2
outside <- d$b
double_of <- function(x) 2 * x
like_lm(y ~ poly(a, degree) + I(a > 0 & b > 0.5) + I(g %in% "p") + log(b, 2), d, d[5:1, ])
like_lm(y ~ double_of(a) + cut(b, c(0, 0.5, 1)) + I(g == "p"), d, d[1, ])
like_lm(y / 2 ~ a + outside, d, cbind(d, outside))
stopifnot(!"y" %in% row.names(straight(double_of(y) ~ ., d)$table))
same(coef(with(d, straight(y ~ a + b))), coef(straight("y ~ a + b", d)))

# A name is never code.
odd <- stats::setNames(d[c("y", "a", "b")], c("my y", "stop('a')", "\u90e8\u5c4b"))
same(sort(unlist(findings(straight(`my y` ~ ., odd)))), sort(names(odd)[-1]))

weighted <- straight(y ~ a + b, d, weights = w)
same(predict(weighted), fitted(lm(y ~ a + b, d, weights = w)))
name <- "w"
same(predict(straight(y ~ a + b, d, weights = name)), predict(weighted))
same(predict(straight(y ~ a + b, d, weights = ~w)), predict(weighted))
same(predict(straight(y ~ a + b, d, weights = 2 * w)), predict(weighted))
same(predict(straight(y ~ a + b, d, weights = d$w)), predict(weighted))
d$firm <- paste0("f", 1:30)
same(confint(straight(y ~ a, d, cluster = d$firm)), confint(straight(y ~ a, d, cluster = firm)))

# Notes are conditions.
caught <- list()
note <- function(condition) caught[[condition$code]] <<- class(condition)[1]
quietly(withCallingHandlers(
  invisible(lamsel(y ~ ., transform(d, copy = y, day = Sys.Date() + 1:300))),
  lamsel_warning = note, lamsel_message = note
))
same(caught[c("leak", "date_column")], list("lamsel_warning", "lamsel_message"))

refused(lamsel(y ~ aa, d), "'aa'")
one <- 1
refused(lamsel(y ~ a + one, d), "'one'")
refused(lamsel(y ~ a, d, subset = b > 0), "Subset the data")
refused(lamsel(~a, d), "needs a response")
refused(lamsel(y ~ a, d, 0.1), "needs its name")
refused(lamsel(y ~ a, d, alfa = 0.1), "alfa")
refused(lamsel(y ~ a, d, curves = NA), "curves can't be NA")
refused(lamsel(y ~ a, d, weights = 1:3), "weights has 3 values")
refused(lamsel(y ~ a, d, family = binomial("probit")), "not probit")
refused(lamsel(y ~ a + strata(g), d), "option absorb")
refused(lamsel(cbind(w, 3 - w) ~ a, d), "option trials")
refused(lamsel(y ~ splines::ns(a, 3), d), "ns\\(a, 3\\)' is not one column")
refused(lamsel(y ~ nowhere(a), d), "'nowhere\\(a\\)' can't be computed")
refused(lamsel(survival::Surv(b, b + 1, w > 1) ~ a, d), "right-censored")
refused(lamsel(y ~ a, transform(d, a = replace(a, 7, Inf))), "'a'.*row 7")
refused(lamsel(y ~ ., transform(d, more = I(as.list(a)))), "'more' is not one column")
refused(predict(weighted, d["a"]), "'b'")
