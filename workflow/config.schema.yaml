$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  version: {const: 1}
  datasets: &count {type: [integer, "null"], minimum: 1, maximum: 1000000}
  results: {$ref: "#/$defs/folder"}
  methods: {$ref: "#/$defs/names"}
  designs: {$ref: "#/$defs/names"}
  sizes:
    type: [integer, string, array, "null"]
    minimum: 0
    pattern: '^\d+(, *\d+)*$'
    items: {type: [integer, string], minimum: 0, pattern: '^\d+$'}
    minItems: 1
  plugins: {type: [string, "null"], minLength: 1}
  refit: {$ref: "#/$defs/names"}
  seed: {type: integer, minimum: 0}
  stress_seed: {type: [integer, "null"], minimum: 0}
  promise_datasets: *count
  batch: {type: integer, minimum: 1}
  timeout: {type: integer, minimum: 1, maximum: 1000000}
  published: {$ref: "#/$defs/folder"}
  data: &word {type: [string, number, "null"]}
  # The command checks these as it checks its flags.
  target: *word
  formula: *word
  exclude: &words {type: [string, number, array, "null"], items: {type: [string, number]}}
  keep: *words
  groups: {type: [string, array, object, "null"]}
  factor: *words
  curves: {enum: [true, false, auto, null]}
  missing: *word
  family: *word
  errors: *word
  cluster: *words
  absorb: *words
  unit: *word
  time: *word
  weights: *word
  offset: *word
  trials: *word
  event: *word
  frequencies: *word
  na: *words
  not_na: *words
  decimal: *word
  delimiter: *word
  encoding: *word
  sheet: *word
  header_row: *word
  skip_rows: *words
  size_limit: *word
$defs:
  # Snakemake would read braces as wildcards.
  folder: {type: [string, integer], pattern: "^[^{}]+$"}
  names: {type: [string, array, "null"], items: {type: string}, minItems: 1, minLength: 1}
