"""What a run has to compute, worked out without running any design or method.

The Snakefile loads this folder on its own, perhaps in a bare Snakemake whose jobs get their
packages from conda. So it uses only the standard library and relative imports.
"""
