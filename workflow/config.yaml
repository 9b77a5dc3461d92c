# Override a key with `--config KEY=VALUE`, or several with `--configfile FILE`.
# docs/reproducing.md describes these keys, and docs/compare.md those that describe a file.
version: 1
datasets: null
results: results
methods: null
designs: null
sizes: null
plugins: null
refit: null
seed: 2021
stress_seed: null
promise_datasets: null
batch: 500
timeout: 120
published: published
