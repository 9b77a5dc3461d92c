# R gets what Python gets.
source("shared/helpers.R")

agrees <- function(fit, data, code) {
  python_fit(data, code)
  stopifnot(length(findings(fit)) > 0)
  same(findings(fit), lapply(reticulate::py_eval("fit.findings"), unlist))
  same(nobs(fit), reticulate::py_eval("int(fit.n_rows)"))
  same(fit$notes$code, as.character(reticulate::py_eval("[note.code for note in fit.notes]")))
  table <- python_frame("fit.table")
  same(row.names(fit$table), table[[1]])
  same(fit$table[c("value", "p_value")], table[c("value", "p_value")])
  same(fit$table$finding, table$finding + 1)
  effects <- python_frame("fit.effects(level=0.9)")
  same(coef(fit), as.double(effects$estimate))
  same(confint(fit, level = 0.9), cbind(as.double(effects$low), effects$high))
  stopifnot(endsWith(names(coef(fit)), effects[[1]]), !anyDuplicated(names(coef(fit))))
  predicted <- quietly(predict(fit, data[1:12, rev(names(data))]))
  same(as.matrix(predicted), as.matrix(python_frame("fit.predict(frame[:12])")[-1]))
  same(as.matrix(quietly(predict(fit)))[1:12, ], predicted)
}

# Integer columns with gaps, and a logical one.
air <- transform(airquality, hot = replace(Temp > 85, c(1, 20, 100), NA))
fit <- quietly(lamsel(Ozone ~ ., air))
agrees(fit, air, "fit = lamsel.select('Ozone ~ .', data=frame)")
stopifnot(
  nobs(fit) == sum(complete.cases(air)),
  identical(colnames(confint(fit)), c("2.5 %", "97.5 %")),
  identical(confint(fit, "Wind"), confint(fit)["Wind", , drop = FALSE]),
  "Effects, with 95% intervals that allow for the selection:" %in% capture.output(summary(fit))
)

# A stored fit has no Python object behind it.
stored <- unserialize(serialize(fit, NULL))
same(confint(stored), confint(fit))
same(quietly(predict(stored, air)), quietly(predict(fit, air)))

bent <- quietly(lamsel(accel ~ times, MASS::mcycle))
stopifnot(summary(bent)$effects$from < summary(bent)$effects$to)
for (kind in c("effects", "shapes")) {
  pdf(file <- tempfile())
  plot(bent, kind)
  dev.off()
  stopifnot(file.size(file) > 10000)
}

crime <- MASS::UScrime
fit <- quietly(lamsel(
  log(y) ~ . + I(Pop^2), crime,
  keep = "So", groups = list(jobless = c("U1", "U2")), alpha = 0.1, random_state = 7, curves = FALSE
))
agrees(fit, crime, "fit = lamsel.select('log(y) ~ . + I(Pop^2)', data=frame, keep='So',
  groups={'jobless': ['U1', 'U2']}, alpha=0.1, random_state=7, curves=False)")
stopifnot(any(vapply(findings(fit), function(set) all(c("Po1", "Po2") %in% set), TRUE)))

pima <- MASS::Pima.tr
fit <- quietly(lamsel(type ~ ., pima, family = binomial))
agrees(fit, pima, "fit = lamsel.select('type ~ .', data=frame, family='binomial')")

lung <- survival::lung[-1]
fit <- quietly(lamsel(Surv(time, status) ~ ., lung))
agrees(fit, lung, "fit = lamsel.select('Surv(time, status) ~ .', data=frame)")
same(coef(quietly(lamsel(survival::Surv(time, event = status == 2) ~ ., lung))), coef(fit))
packed <- cbind(lung[-(1:2)], outcome = survival::Surv(lung$time, lung$status))
same(coef(quietly(lamsel(outcome ~ ., packed))), coef(fit))

# The grades and the factors' base levels are not in the order of the alphabet.
fit <- quietly(lamsel(Sat ~ Infl + Cont, MASS::housing, frequencies = Freq))
agrees(fit, MASS::housing, "
for name in 'Sat', 'Infl', 'Cont':
    levels = [level for level in ('Low', 'Medium', 'High') if level in set(frame[name])]
    frame[name] = pd.Categorical(frame[name], levels, ordered=name == 'Sat')
fit = lamsel.select('Sat ~ Infl + Cont', data=frame, frequencies='Freq')")
stopifnot(fit$family == "ordinal", identical(colnames(predict(fit)), levels(MASS::housing$Sat)))

fit <- quietly(lamsel(Species ~ Sepal.Length + Sepal.Width, iris))
agrees(fit, iris, "fit = lamsel.select('Species ~ Sepal.Length + Sepal.Width', data=frame)")
stopifnot(fit$family == "multinomial")

# With no finding, everything still has its shape.
set.seed(1)
noise <- data.frame(y = rnorm(50), a = rnorm(50), b = rnorm(50))
fit <- quietly(lamsel(y ~ ., noise, alpha = 0.001))
stopifnot(identical(findings(fit), list()), length(coef(fit)) == 0, dim(confint(fit)) == c(0, 2))
same(predict(fit, noise[1, ]), mean(noise$y))

found <- quietly(lamsel_effect(Fertility ~ ., swiss, Education, alpha = 0.1))
python_fit(swiss, "fit = lamsel.effect('Fertility ~ .', data=frame,
  treatment='Education', alpha=0.1)")
same(c(coef(found), confint(found)), unlist(reticulate::py_eval("[fit.estimate, *fit.interval]")))
same(found$controls, reticulate::py_eval("fit.controls"))
stopifnot(nobs(found) == 47)
stopifnot(identical(dimnames(confint(found)), list("Education", c("5 %", "95 %"))))
refused(confint(found, level = 0.95), "alpha = 0.05")
