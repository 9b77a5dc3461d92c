"""Which keys of the configuration each target reads."""

from collections.abc import Collection, Mapping
from typing import Any

# The flags of `lamsel select` that describe the data, with _ for -.
OF_TABLE = (
    *("target", "formula", "exclude", "keep", "groups", "factor", "curves", "missing"),
    *("family", "errors", "cluster", "absorb", "unit", "time", "weights", "offset", "trials"),
    *("event", "frequencies"),
    *("na", "not_na", "decimal", "delimiter", "encoding", "sheet", "header_row", "skip_rows"),
    "size_limit",
)
_OF_ALL = ("version", "datasets", "results", "seed")
_OF_FITS = (*_OF_ALL, "methods", "plugins", "batch", "timeout", "refit")
_OF_STRESS = (*_OF_FITS, "designs", "sizes", "stress_seed", "promise_datasets")
READS = {
    "paper": _OF_FITS,
    "stress": _OF_STRESS,
    "compare": (*_OF_FITS, "data", *OF_TABLE),
    "crosscheck": _OF_ALL,
    "verify": (*_OF_FITS, "published"),
    "publish": (*_OF_STRESS, "published"),
}
# Stored files hold these whatever the target, since one file may serve several.
_SHARED_IN_FILES = (*_OF_FITS, "designs", "published")


def check_used(
    targets: Collection[str], typed: Collection[str], changed: Mapping[str, Any]
) -> list[str]:
    """Refuse a key that no target reads, or return a warning for one that a shared file sets.

    `typed` are the keys on the command line, and `changed` all that differ from the defaults.
    """
    if not set(targets) <= READS.keys():
        return []  # A file or an inner rule may belong to any target.
    warnings = []
    for key in dict.fromkeys([*typed, *changed]):
        if any(key in READS[target] for target in targets):
            continue
        readers = ", ".join(target for target, keys in READS.items() if key in keys)
        said = f"{key} has no effect on {' or '.join(sorted(targets))}; it is read by: {readers}."
        if key in typed or key not in _SHARED_IN_FILES:
            raise ValueError(f"{said} Name the target before --config, or leave the key out.")
        warnings.append(said)
    return warnings
