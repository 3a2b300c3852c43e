$schema: https://json-schema.org/draft/2020-12/schema
description: The config of twospls, after the defaults are filled in. config/README.md explains the keys.
$defs:
  count: &count {type: integer, minimum: 1}
  count_or_zero: &count_or_zero {type: integer, minimum: 0}
  share: &share {type: number, minimum: 0, maximum: 1}
  positive_share: &positive_share {type: number, exclusiveMinimum: 0, maximum: 1}
  size: &size {type: number, minimum: 0}
  count_or_range: &count_or_range {type: [integer, array], minimum: 1, minItems: 2, maxItems: 2, items: *count}
  path: &path {type: [string, "null"]}
  paths: &paths {type: [string, array, "null"], items: {type: string}}

type: object
additionalProperties: false
properties:
  datasets:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        title: {type: string}
        builtin: {enum: [demo, yeast]}
        expression: *paths
        genotypes: *paths
        genotype_field: {enum: [auto, GT, DS]}
        sample_map: *paths
        gene_positions: *path
        marker_positions: *path
        instruments: *path
        covariates: *paths
        traits: *paths
        gene_sets: *path
        gene_symbols: *path
        similar_genes: *path
        gene_evidence: *path
        missing_values:
          type: [array, object]
          items: &code {type: [string, number]}
          additionalProperties: {type: array, items: *code}
        separator: {type: object, additionalProperties: {type: string, minLength: 1, maxLength: 1}}
        skip_rows: {type: object, additionalProperties: *count_or_zero}
        name_column: {type: object, additionalProperties: {type: [string, integer]}}
        samples_in_rows: {type: object, additionalProperties: {type: boolean}}
        genotype_codes: {type: array, minItems: 2, uniqueItems: true, items: *code}
        gene_unit: &unit {enum: [auto, bp, kb, Mb, cM]}
        marker_unit: *unit
        chromosome_names: {type: object, additionalProperties: {type: [string, integer]}}
        same_assembly: {type: boolean}
        prune_instruments: {type: [boolean, "null"]}
  comparisons:
    type: object
    additionalProperties: {type: array, minItems: 2, maxItems: 2, uniqueItems: true, items: {type: [string, integer]}}
  seed: *count_or_zero
  method: &method {enum: [2spls, 2sal, 2sls, al, sml, bigsem]}
  rule: &rule {enum: [min, 1se]}
  decorrelate: {type: boolean}
  targets: {type: string}
  qc:
    type: object
    additionalProperties: false
    properties:
      min_sample_call_rate: *share
      min_marker_call_rate: *share
      min_maf: {type: number, minimum: 0, maximum: 0.5}
      max_sample_missing: *share
      max_gene_missing: *share
      min_hwe_p_value: *share
      min_expression: {type: [number, "null"]}
      min_expressed_share: *share
      min_varying_share: {type: [number, "null"], minimum: 0, maximum: 1}
      normalisation: {enum: [none, tmm, median_of_ratios, null]}
      log: {type: [boolean, "null"]}
      inverse_normal: {type: boolean}
      genotype_pcs: *count_or_zero
      expression_pcs: *count_or_zero
      check_codes: {type: boolean}
      outlier_z: {type: number, minimum: 0}
      check_swaps: {type: boolean}
  cis:
    type: object
    additionalProperties: false
    properties:
      window: *count_or_zero
      p_value: *positive_share
      max_correlation: *positive_share
      max_instruments: *count
      test: {enum: [nominal, permutation, null]}
      permutations: *count
      fdr: *positive_share
  confirm:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean}
      p_value: {type: [number, "null"], exclusiveMinimum: 0, maximum: 1}
      linkage: *positive_share
  finemap:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean}
      fdr: *positive_share
  negative_control:
    type: object
    additionalProperties: false
    properties:
      permutations: *count_or_zero
  chunks:
    type: object
    additionalProperties: false
    properties:
      stage1: *count
      stage2: *count
      finemap: *count
  bootstrap:
    type: object
    additionalProperties: false
    properties:
      replicates: *count_or_zero
      stop_early: {type: boolean}
      shard_size: *count
      gene_chunks: *count
  consensus:
    type: object
    additionalProperties: false
    properties:
      min_frequency: *share
  report:
    type: object
    additionalProperties: false
    properties:
      subnetworks: *count_or_zero
      top_edges: *count_or_zero
      genotype_plots: *count_or_zero
      show_individuals: {type: boolean}
  simulation:
    type: object
    additionalProperties: false
    properties:
      samples: &samples {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 10}}
      data_sets: *count
      job_hours: {type: number, minimum: 0}
      methods:
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          properties:
            method: *method
            rule: *rule
            decorrelate: {type: boolean}
            confirm: {type: boolean}
            finemap: {type: boolean}
            data_sets: &counts {type: [integer, object], minimum: 0, additionalProperties: *count_or_zero}
      settings:
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          properties:
            genes: {type: integer, minimum: 2}
            cyclic: {type: boolean}
            degree: {type: number, minimum: 0}
            hubs: *count_or_zero
            markers: *count
            cis_effect: {type: [number, array], items: {type: number}}
            marker_correlation: *share
            chromosomes: *count_or_zero
            strongest_only: {type: boolean}
            noise: {type: number, exclusiveMinimum: 0}
            t_freedom: {type: number, exclusiveMinimum: 0}
            hidden_factors: *count_or_zero
            hidden_variance: *size
            hub_targets: *count_or_range
            edge_effects: {type: array, minItems: 2, maxItems: 2, items: {type: number, exclusiveMinimum: 0}}
            cis_share: *share
            cis_spread: *size
            coding_share: *share
            coding_effect: {type: number, exclusiveMinimum: 0}
            null_share: *share
            direct_hotspots: *count_or_zero
            activity_hotspots: *count_or_zero
            hotspot_targets: *count_or_range
            hotspot_effect: {type: number, exclusiveMinimum: 0}
            bystanders: *count_or_zero
            measurement_error: *size
            genotyping_errors: *share
            population: {enum: [f2, haploid, outbred]}
            chromosome_length: {type: number, exclusiveMinimum: 0}
            fst: {type: number, minimum: 0, maximum: 0.5}
            ancestry_effect: *size
            sibling_share: *share
            family_effect: *size
            genotypes: {type: [string, array], items: {type: string}}
            samples: *samples
            data_sets: {type: object, additionalProperties: *counts}
      figures:
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          required: [rows]
          properties:
            methods: {type: array, items: {type: string}}
            rows: {type: object, minProperties: 1, additionalProperties: {type: object, additionalProperties: {type: string}}}
  yeast:
    type: object
    additionalProperties: false
    properties:
      url: {type: string}
      sha256: {type: string}
      local_copy: *path
