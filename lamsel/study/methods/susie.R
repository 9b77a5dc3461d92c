# SuSiE: susieR's susie_auto, its 95% credible sets as findings

loadNamespace("susieR")

# susie_auto doubles the number of effects until some are idle. A number fixes it instead.
select <- function(data, effects = NULL, coverage = 0.95) {
  if (data$family != "gaussian") skip("susieR fits the normal linear model only")
  if (var(data$y) == 0) return(list())
  fit <- suppressMessages(if (is.null(effects)) {
    susieR::susie_auto(data$X, data$y, L_max = ncol(data$X), coverage = coverage)
  } else {
    susieR::susie(data$X, data$y, L = min(effects, ncol(data$X)), coverage = coverage)
  })
  lapply(fit$sets$cs, function(members) members[order(-fit$pip[members])])
}
