\name{predict.lamsel}
\alias{coef.lamsel}
\alias{confint.lamsel}
\alias{nobs.lamsel}
\alias{plot.lamsel}
\alias{predict.lamsel}
\alias{print.lamsel}
\alias{summary.lamsel}
\title{Effects, Plots and Predictions}
\description{How large each finding's effect is, what it looks like, and what the model predicts.}
\usage{
\method{summary}{lamsel}(object, level = 0.95, ...)

\method{coef}{lamsel}(object, ...)

\method{confint}{lamsel}(object, parm, level = 0.95, ...)

\method{predict}{lamsel}(object, newdata = NULL, ...)

\method{plot}{lamsel}(x, kind = "effects", dpi = 200, ...)

\method{nobs}{lamsel}(object, ...)

\method{print}{lamsel}(x, ...)
}
\arguments{
  \item{object, x}{What \code{\link{lamsel}} returned.}
  \item{level}{The intervals' confidence level.}
  \item{parm}{Names or positions among \code{coef(object)}; all by default.}
  \item{newdata}{A data frame, whose columns are matched by name. By default, the fit's own.}
  \item{kind}{\code{"effects"} for a forest plot, \code{"shapes"} for the curves, or Python's
    \code{"values"}, \code{"sizes"} and \code{"steps"}.}
  \item{dpi}{The resolution. Python draws the plot, and R's device shows it as an image.}
  \item{...}{Not used.}
}
\value{
  \code{coef} and \code{confint} have an entry for each column of a finding, and no intercept. They
  are on the model's scale, such as log odds, or the log of the response if the summary says that
  lamsel chose it. The intervals allow for the selection. A curved finding's entry is the contrast between its quartiles,
  and no slope. The members of a set have \code{NA}, since the data can't say which of them matters.
  So use \code{predict}, and not \code{coef}, to predict.

  \code{summary} has these in \code{$effects}, with the quartiles, and with odds, rate or hazard
  ratios where they apply.

  \code{predict} gives a vector of means, probabilities or relative hazards; for grades and classes,
  a matrix of probabilities. A gap or an unseen level gives \code{NA}, with a note.

  \code{nobs} is the number of rows used.
}
\examples{
if (lamsel_available()) {
  fit <- lamsel(Ozone ~ ., data = airquality)
  print(confint(fit))
  plot(fit)
  predict(fit, head(airquality, 4))
}
}
