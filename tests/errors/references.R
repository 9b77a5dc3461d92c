# Prints references.csv: Rscript references.R Fatalities.csv, for the table from R's AER package.
# It was run with clubSandwich 0.5.8 and fixest 0.14.2, which the tests themselves don't need.
library(clubSandwich)
library(fixest)

d <- read.csv(commandArgs(TRUE))
d <- d[seq_len(nrow(d)) %% 11 != 0, ]
d$rate <- 1e4 * d$fatal / d$pop
d$letter <- substr(d$state, 1, 1)
d$row <- seq_len(nrow(d))

cat("case,std_error,df\n")
show <- function(case, std_error, df) cat(sprintf("%s,%.10g,%.10g\n", case, std_error, df))

reduced <- function(case, effects, cluster) {
  model <- lm(reformulate(c("beertax", "unemp", "spirits", effects), "rate"), d)
  found <- coef_test(model, "CR2", cluster = d[[cluster]], coefs = "beertax")
  show(case, found$SE, found$df_Satt)
}
both <- c("state", "factor(year)")
reduced("HC2", NULL, "row")
reduced("HC2 with effects", both, "row")
reduced("CR2", NULL, "state")
reduced("CR2 with effects", both, "state")
reduced("CR2 with wider clusters", both, "letter")
reduced("CR2 with crossed effects", "state", "year")
reduced("CR2 by year", NULL, "year")

fixed <- function(case, model) {
  show(case, se(model)[["beertax"]], degrees_freedom(model, "t"))
}
linear <- function(case, effects, vcov, right = "beertax + unemp + spirits") {
  fixed(case, feols(as.formula(paste("rate ~", right, effects)), d, vcov = vcov))
}
linear("iid", "| state + year", "iid")
linear("HC1", "| state + year", "hetero")
linear("clustered", "| state + year", ~state)
linear("clustered without effects", "", ~state)
linear("two-way", "| state + year", ~ state + year)
wide <- "beertax + unemp + spirits + drinkage + miles + dry + mormon + baptist + youngdrivers"
linear("two-way and indefinite", "| state + year", ~ state + year, wide)
linear("Driscoll-Kraay", "| state + year", DK ~ year)
linear("Driscoll-Kraay with unit effects", "| state", DK ~ year)
linear("Driscoll-Kraay without effects", "", DK ~ year)
counts <- fatal ~ beertax + unemp + spirits | state + year
fixed("Poisson", fepois(counts, d, vcov = "hetero", glm.tol = 1e-12, fixef.tol = 1e-10))
fixed("Poisson clustered", fepois(counts, d, vcov = ~state, glm.tol = 1e-12, fixef.tol = 1e-10))
