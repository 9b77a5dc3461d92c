"""Which methods and designs each target has, unless the configuration names others."""

from .catalogue import PAPER_METHODS

DEFAULT = "lambda_bic"
OTHER_LEVELS = ("lambda_alpha_01", "lambda_alpha_10", "lambda_alpha_20")
ABLATION = "partial_ablation"
OUR_FDR = "lambda_fdr_10"
_LINE_PEERS = (
    *("susie", "holm_forward", "holm_backward", "ocmt", "abess_ebic", "bic", "bms"),
    *("stability", "stability_1se", "lasso_1se", "lasso", "python_glmnet"),
)
_SHAPE_PEERS = ("mgcv", "spline_holm")
_MANY = ("many_effects", "weak")
_TWINNED = ("real_features", "real_heteroskedastic", "twins_clustered", "twins_serial")
_BENT = ("real_shapes", "real_product", "real_log", "real_binary", "real_trees", "real_decoys")
_OTHER_RESPONSES = (
    *("real_logistic", "real_logistic_steep", "real_counts"),
    *("real_survival", "real_ordinal", "real_classes"),
)
PANEL_DESIGNS = ("fixed_effects", "two_way", "panel_serial")
_LADDERED = ("paper", "weak", "heteroskedastic", "serial", "clustered", "real_features")
_ONLY_ON = {
    **dict.fromkeys(OTHER_LEVELS, (*_LADDERED, "real_shapes", "two_way")),
    **dict.fromkeys(_SHAPE_PEERS, _BENT),
    OUR_FDR: (*_MANY, *_TWINNED),
    "benjamini_hochberg": (*_MANY, *_TWINNED),
    # Knockoff+ at 0.1 reports ten features or none, so it has nothing to say where fewer matter.
    "knockoffs": _MANY,
}
# These are slow on real matrices, and neither states an error rate nor gives sets.
_NOT_ON = dict.fromkeys(
    ("bms", "stability_1se", "lasso", "python_glmnet"), (*_BENT, *_OTHER_RESPONSES)
)
METHODS = {
    "paper": PAPER_METHODS,
    "stress": (
        *(DEFAULT, *OTHER_LEVELS, ABLATION, *_LINE_PEERS, *_SHAPE_PEERS),
        *(OUR_FDR, "benjamini_hochberg", "knockoffs"),
    ),
    "compare": (DEFAULT, "susie", "lasso", "lasso_1se", "adaptive_lasso", "stepwise", "aic", "bic"),
}
DESIGNS = (
    *("paper", "weak", "heavy_tails", "heteroskedastic", "serial", "clustered"),
    *("toeplitz", "wide", "logistic", "many_effects", *_TWINNED, *_BENT),
    *(*_OTHER_RESPONSES, *PANEL_DESIGNS),
)
PAPER_SIZES = tuple(range(2, 20, 2))
DATASETS = {"paper": 1000, "stress": 50, "compare": 96, "crosscheck": 20, "verify": 5}
PROMISE_DATASETS = 300
"""For the default in the stress study: enough in every cell to tell 5% from 10%."""


def is_edge(design: str) -> bool:
    """Say whether a design probes where the default's promise stops."""
    return design.startswith("edge_")


def meets(method: str, design: str) -> bool:
    """Say whether the stress study pairs these when no method or design is named."""
    if method not in METHODS["stress"]:
        return True
    if is_edge(design):
        return method == DEFAULT
    if design in PANEL_DESIGNS and method not in (DEFAULT, *OTHER_LEVELS, ABLATION):
        return False  # No peer reads fixed effects or two-way clusters.
    return design in _ONLY_ON.get(method, [design]) and design not in _NOT_ON.get(method, ())
