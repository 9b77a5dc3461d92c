lamsel <- function(formula, data = NULL, ...) {
  model <- translate(formula, data)
  options <- collect_options(model$data, parent.frame(), ...)
  found <- python("select", model$text, send_frame(model$data), options)
  table <- receive_frame(found$table)
  table$finding <- as.integer(table$finding) + 1L
  fit <- list(
    findings = unclass(receive_column(found$findings)),
    selected = receive_column(found$selected),
    table = data.frame(table[-1], row.names = table[[1]], check.names = FALSE),
    notes = receive_frame(found$notes),
    family = found$family,
    n_rows = found$n_rows,
    text = found$text,
    call = match.call(),
    input = model,
    python = list2env(found[c("result", "json")], parent = emptyenv())
  )
  announce(fit$notes)
  structure(fit, class = "lamsel")
}

findings <- function(fit) {
  if (!inherits(fit, "lamsel")) refuse("findings() takes what lamsel() returns.")
  fit$findings
}

effects_at <- function(fit, level) {
  effects <- receive_frame(python("effects", live_result(fit), level))
  effects$finding <- as.integer(effects$finding) + 1L
  # R names a multinomial model's coefficients in this way.
  if (!is.null(effects$class)) effects$column <- sprintf("%s:%s", effects$class, effects$column)
  data.frame(effects[-1], row.names = effects$column)
}

intervals <- function(low, high, names, parm, level) {
  tails <- format(100 * c(1 - level, 1 + level) / 2, trim = TRUE, scientific = FALSE, digits = 3)
  bounds <- matrix(c(low, high), ncol = 2, dimnames = list(names, paste(tails, "%")))
  if (missing(parm)) return(bounds)
  if (is.character(parm) && !all(parm %in% names)) {
    refuse("There is no interval for '", setdiff(parm, names)[1], "'. See coef() for the names.")
  }
  bounds[parm, , drop = FALSE]
}

coef.lamsel <- function(object, ...) {
  effects <- effects_at(object, 0.95)
  stats::setNames(effects$estimate, row.names(effects))
}

confint.lamsel <- function(object, parm, level = 0.95, ...) {
  effects <- effects_at(object, level)
  intervals(effects$low, effects$high, row.names(effects), parm, level)
}

nobs.lamsel <- function(object, ...) object$n_rows

print.lamsel <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.lamsel <- function(object, level = 0.95, ...) {
  parts <- list(text = object$text, effects = effects_at(object, level), level = level)
  structure(parts, class = "summary.lamsel")
}

print.summary.lamsel <- function(x, digits = 3, ...) {
  writeLines(x$text)
  if (nrow(x$effects)) {
    cat("\nEffects, with ", 100 * x$level, "% intervals that allow for the selection:\n", sep = "")
    print(Filter(function(column) !all(is.na(column)), x$effects), digits = digits, ...)
  }
  invisible(x)
}

predict.lamsel <- function(object, newdata = NULL, ...) {
  chkDots(...)
  input <- object$input
  data <- if (is.null(newdata)) input$data else as.data.frame(newdata)
  for (name in setdiff(names(input$computed), names(data))) {
    term <- input$computed[[name]]
    # Python knows whether the model needs the term, and says so if it is absent.
    if (all(intersect(all.vars(term), names(input$data)) %in% names(data))) {
      data[[name]] <- compute(term, data, input$scope)
    }
  }
  known <- names(data) %in% names(input$data)
  found <- python("predict", live_result(object), send_frame(data[known]))
  announce(receive_frame(found$notes))
  values <- do.call(cbind, receive_frame(found$values))
  rownames(values) <- row.names(data)
  if (ncol(values) > 1) values else stats::setNames(c(values), row.names(data))
}

plot.lamsel <- function(x, kind = "effects", dpi = 200, ...) {
  chkDots(...)
  drawn <- python("plot", live_result(x), kind, dpi)
  pixels <- readBin(drawn$pixels, "integer", drawn$width * drawn$height)
  image <- structure(pixels, dim = c(drawn$height, drawn$width), class = "nativeRaster")
  before <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0, drawn$width), c(0, drawn$height), asp = 1, xaxs = "i", yaxs = "i")
  graphics::rasterImage(image, 0, 0, drawn$width, drawn$height)
  invisible(x)
}
