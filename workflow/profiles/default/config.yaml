# Snakemake finds this through the link `profiles` beside the Snakefile.

# Outputs are written whole, so after a kill the same command can simply go on. Snakemake's lock
# would outlive the kill; rules/common.smk takes one that ends with the process.
rerun-incomplete: true
nolock: true
# The jobs are independent and alike, so solving for the best order only costs time.
scheduler: greedy
show-failed-logs: true
