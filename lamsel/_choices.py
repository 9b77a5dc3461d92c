"""The names that options may take. It imports nothing, so that `lamsel --help` can list them."""

ERRORS = ("robust", "iid", "serial")
"""Each is a module of `_errors`."""
FAMILIES = ("gaussian", "binomial", "poisson", "cox", "ordinal", "multinomial")
"""Each is a module of `_families`, with a class of the same name."""
MISSING = ("raise", "drop", "columns")
PAYOFFS = ("bic", "r2", "adj_r2", "f", "rmse")
TESTED_RULES = ("calibrated", "partial")
PAPER_RULES = ("z_test", "abs_t", "likelihood_ratio")
RULES = (*TESTED_RULES, *PAPER_RULES)
