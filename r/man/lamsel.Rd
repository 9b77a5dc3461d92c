\name{lamsel}
\alias{lamsel}
\alias{lamsel-package}
\alias{findings}
\title{Which Variables Really Matter?}
\description{
  Finds the variables that matter for a response, in whatever shape. A \emph{finding} is a set of
  variables of which at least one matters; most hold just one. The chance that any finding is false
  is about \code{alpha}, 5\% by default, or less.
}
\usage{
lamsel(formula, data = NULL, ...)

findings(fit)
}
\arguments{
  \item{formula}{The response and the candidates, as in \code{y ~ .} or
    \code{Surv(time, status) ~ .}. Each term is one candidate.}
  \item{data}{A data frame. What it lacks is sought where the formula was written.}
  \item{...}{Options of Python's \code{lamsel.select}, by name. See below.}
  \item{fit}{What \code{lamsel} returned.}
}
\section{Options}{
  These are the commonest. In Python, \code{help(lamsel.select)} has them all.
  \describe{
    \item{\code{alpha}, \code{fdr}}{The chance that any finding is false; or, in its place, a bound
      on the expected share of false findings.}
    \item{\code{family}}{By default it follows from the response: two values are
      \code{"binomial"}, an ordered factor \code{"ordinal"}, another factor \code{"multinomial"},
      and a \code{Surv} \code{"cox"}. Name \code{"poisson"} for counts. R's \code{binomial},
      \code{poisson} and \code{gaussian} work too, with their default links.}
    \item{\code{curves}}{\code{FALSE} for straight lines only.}
    \item{\code{keep}}{The names of variables that are always in the model.}
    \item{\code{groups}}{A named list of sets of names, each of which is one candidate.}
    \item{\code{errors}}{\code{"robust"}, \code{"iid"} or \code{"serial"}.}
    \item{\code{cluster}, \code{absorb}, \code{unit}, \code{time}, \code{weights},
      \code{frequencies}, \code{offset}, \code{trials}, \code{event}}{These describe the rows. Each
      takes a column (\code{firm}, \code{"firm"} or \code{~firm}) or a value for each row. A column
      that is given by name is left out of the dot; one inside an expression is not.}
    \item{\code{missing}}{\code{"drop"} rows with gaps, \code{"raise"} an error, or first leave out
      the \code{"columns"} that cost the most rows.}
    \item{\code{random_state}}{The seed, 0 by default. \code{set.seed} has no effect.}
  }
}
\section{Data}{
  Numbers, logicals, text, factors, ordered factors, dates, times and durations arrive in Python as
  what they are, and any \code{NA} or \code{NaN} as a gap. Rows with gaps are dropped, with a note.
  The dot passes over dates and identifiers, with a note; name a date to use it as days.
}
\section{Formulas}{
  Python computes \code{log}, \code{I}, \code{poly}, \code{bs}, \code{factor} and the like. R computes
  any other call, such as \code{cut} or your own function, which must give one column. As with
  \code{\link{lm}}, \code{predict} computes it afresh on the new rows, so give \code{cut} its breaks.

  Unlike R's own, \code{lag(x, k)} and \code{diff(x)} look at earlier rows, within \code{unit} and by
  \code{time}. Fixed effects, or a Cox model's strata, follow a bar: \code{y ~ x | firm + year}.
  There is always an intercept. A formula is code, so don't take one from someone you don't trust.
}
\section{Conditions}{
  Each note is a warning of class \code{lamsel_warning} or a message of class
  \code{lamsel_message}. Test its \code{code}, since the text may be reworded. Bad input is an error
  of class \code{lamsel_error}.
}
\value{
  \code{findings} returns a list of character vectors, each with its likeliest member first.

  \code{lamsel} returns a list that \code{\link{saveRDS}} can store, data included, and that has
  \link[=predict.lamsel]{the usual methods}:
  \item{selected}{One model that fits. It has a variable from each finding, and perhaps some whose
    evidence is too weak for one. The p-values of \code{lm} on these would ignore the selection.}
  \item{table}{A row for each candidate. Its \code{p_value} allows for all candidates, and
    \code{finding} is a position in \code{findings(fit)}.}
  \item{notes}{A data frame of \code{level}, \code{code} and \code{message}.}
  \item{family}{The family that was used.}
}
\seealso{\code{\link{lamsel_effect}}, \code{\link{lamsel_available}}}
\examples{
if (lamsel_available()) {
  fit <- lamsel(Ozone ~ ., data = airquality)
  print(fit)
  findings(fit)
}
}
