# Columns cross as bytes with a kind. reticulate's own conversions lose the NAs of logical and
# integer columns, and its older versions know neither NumPy 2 nor pandas 3.

as_bytes <- function(values) writeBin(as.double(unclass(values)), raw(), endian = "little")

from_bytes <- function(bytes) {
  values <- readBin(bytes, "double", length(bytes) / 8, endian = "little")
  replace(values, is.nan(values), NA)
}

is_column <- function(x) {
  if (inherits(x, "POSIXlt")) return(TRUE)
  NCOL(x) == 1 && typeof(x) %in% c("logical", "integer", "double", "character")
}

send_column <- function(x, name) {
  if (!is_column(x)) {
    refuse(
      "'", name, "' is not one column of numbers, text, factors or dates, but a ", class(x)[1],
      ". Split it into such columns, or leave it out of the data."
    )
  }
  sent <- function(kind, values, ...) list(name = name, kind = kind, values = as_bytes(values), ...)
  if (inherits(x, "integer64")) x <- as.character(x)
  if (is.factor(x)) {
    # addNA() makes NA a level like any other.
    levels <- replace(levels(x), is.na(levels(x)), "<NA>")
    sent(if (is.ordered(x)) "ordered" else "factor", x, levels = as.list(enc2utf8(levels)))
  } else if (is.character(x)) {
    levels <- unique(x[!is.na(x)])
    sent("text", match(x, levels), levels = as.list(unname(enc2utf8(levels))))
  } else if (inherits(x, "Date")) {
    sent("date", x)
  } else if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
    zone <- c(attr(x, "tzone"), "")[1]
    sent("time", x, zone = if (nzchar(zone)) zone else Sys.getenv("TZ"))
  } else if (inherits(x, "difftime")) {
    sent("duration", as.double(x, units = "secs"))
  } else {
    sent(typeof(x), x)
  }
}

send_frame <- function(data) {
  columns <- Map(send_column, data, enc2utf8(names(data)))
  list(columns = unname(columns), rows = send_column(attr(data, "row.names"), "rows"))
}

receive_column <- function(column) {
  switch(column$kind,
    double = from_bytes(column$values),
    logical = as.logical(from_bytes(column$values)),
    text = as.character(unlist(column$values)),
    sets = I(lapply(column$values, function(set) as.character(unlist(set))))
  )
}

receive_frame <- function(columns) {
  list2DF(stats::setNames(lapply(columns, receive_column), vapply(columns, `[[`, "", "name")))
}
