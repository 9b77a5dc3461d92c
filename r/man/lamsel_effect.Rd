\name{lamsel_effect}
\alias{lamsel_effect}
\alias{coef.lamsel_effect}
\alias{confint.lamsel_effect}
\alias{nobs.lamsel_effect}
\alias{print.lamsel_effect}
\alias{summary.lamsel_effect}
\title{The Effect of One Treatment}
\description{
  Estimates a treatment's effect on a continuous response by double selection: a candidate is a
  control if it helps to predict the treatment or the response. The interval allows for that choice.
}
\usage{
lamsel_effect(formula, data = NULL, treatment, ...)
}
\arguments{
  \item{formula, data}{As for \code{\link{lamsel}}. All other terms are possible controls.}
  \item{treatment}{The name of a column or term: a number, or a factor with two levels.}
  \item{...}{Options of Python's \code{lamsel.effect}, given as for \code{\link{lamsel}}. Here
    \code{alpha} is the chance that the interval misses the effect.}
}
\value{
  A list with \code{estimate}, \code{std_error}, \code{interval}, \code{controls} and \code{notes}.
  It has methods for \code{print}, \code{summary}, \code{coef}, \code{confint} and \code{nobs}.
}
\examples{
if (lamsel_available()) lamsel_effect(Fertility ~ ., data = swiss, treatment = "Education")
}
