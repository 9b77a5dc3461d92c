# Runs after the examples of docs/r.md, and checks what they made.
stopifnot(c("Wind", "Temp") %in% unlist(findings(fit)), file.size("Rplots.pdf") > 0)
