\name{lamsel_available}
\alias{lamsel_available}
\title{Is the Python Side Installed?}
\description{
  This package calls the Python package lamsel, which needs Python 3.11 or later. Install it from a
  clone of lamsel's repository, in a shell:
\preformatted{python3 -m venv ~/.virtualenvs/r-lamsel
~/.virtualenvs/r-lamsel/bin/pip install .}
  Then put this line in \file{~/.Renviron}, and restart R:
\preformatted{RETICULATE_PYTHON=~/.virtualenvs/r-lamsel/bin/python}
  On Windows, write \file{Scripts} for \file{bin}, and \file{python.exe} for \file{python}. The first
  fit after an installation compiles for about a minute.
}
\usage{
lamsel_available()
}
\value{\code{TRUE} if Python's lamsel loads, and otherwise \code{FALSE}.}
\examples{
lamsel_available()
}
