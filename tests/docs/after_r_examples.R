# Runs after the examples of docs/r.md, and checks what they made.
invisible(dev.off())
stopifnot(c("Wind", "Temp") %in% unlist(findings(fit)), file.size("Rplots.pdf") > 0)
