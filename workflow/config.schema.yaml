$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  version: {const: 1}
  datasets: {type: [integer, "null"], minimum: 1, maximum: 1000000}
  results: {$ref: "#/$defs/folder"}
  methods: {$ref: "#/$defs/names"}
  designs: {$ref: "#/$defs/names"}
  plugins: {type: [string, "null"], minLength: 1}
  seed: {type: integer, minimum: 0}
  batch: {type: integer, minimum: 1}
  timeout: {type: integer, minimum: 1, maximum: 1000000}
  published: {$ref: "#/$defs/folder"}
$defs:
  # Snakemake would read braces as wildcards.
  folder: {type: [string, integer], pattern: "^[^{}]+$"}
  names: {type: [string, array, "null"], items: {type: string}, minItems: 1, minLength: 1}
