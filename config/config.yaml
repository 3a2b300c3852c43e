# The defaults. Your own config needs only `datasets`; README.md in this folder explains every key.

# With no data set, the built-in simulated cross runs.
datasets:
#  liver:                            # results go to results/liver/
#    expression: expr.tsv            # a table, GCT, BED, GEO matrix, xlsx or Parquet; a list for batches
#    genotypes: geno.vcf.gz          # VCF, BCF, PLINK, BGEN, R/qtl2 or a table; a list or chr*.vcf.gz for several
#    gene_positions: genes.gtf       # GTF, GFF3, BED or a table; not needed with an expression BED
#    marker_positions: markers.tsv   # optional, unless the genotypes are a plain table
#    instruments: pairs.tsv          # optional: gene, marker, or an eQTL scan; replaces cis mapping
#    covariates: cov.tsv             # optional
#    sample_map: donors.tsv          # optional: sample, donor
#    gene_sets: sets.gmt             # optional: tests each subnetwork for enrichment
#    gene_symbols: symbols.tsv       # optional: gene, symbol; for readable labels

seed: 1
method: 2spls                 # or bigsem, as its authors' package runs it; or a rival: 2sal, 2sls, al, sml
rule: min                     # or 1se, for fewer edges
targets: instrumented         # or all, or a file that lists genes

qc:
  min_sample_call_rate: 0.9
  min_marker_call_rate: 0.9
  min_maf: 0.05
  max_sample_missing: 0.5     # share of a sample's expression values
  max_gene_missing: 0.2
  min_hwe_p_value: 0          # such as 1.0e-6, for outbred diploids only
  min_expression:             # such as 6 reads, which a gene must reach in the next share of the samples
  min_expressed_share: 0.2
  normalisation: none         # for RNA-seq counts: tmm or median_of_ratios, with one of the next two
  log: false
  inverse_normal: false
  genotype_pcs: 0             # principal components to add to the covariates
  expression_pcs: 0           # these can remove true trans effects
  outlier_z: 5                # flags outlying samples; 0 for no check
  check_swaps: true

cis:
  window: 1000                # base pairs on each side of the gene; human studies use 1000000
  p_value: 0.05
  max_correlation: 0.9        # between two instruments of one gene
  max_instruments: 3
  test: nominal               # or permutation, for windows with many markers
  permutations: 1000          # these two apply to the permutation test
  fdr: 0.05

confirm:
  enabled: true
  p_value:                    # empty: 0.04 / (genes with instruments - 1)
  linkage: 0.9                # |r| from which two genes' instruments count as linked

finemap:                      # which of the genes at a locus is the regulator
  enabled: true
  fdr: 0.05                   # an edge with a q-value up to this is reported as fine-mapped

negative_control:
  permutations: 3             # runs on shuffled data, of each kind; 0 skips them

chunks:                       # jobs for the full-data fit; they do not change the result
  stage1: 2
  stage2: 4
  finemap: 2

bootstrap:
  replicates: 10000           # 0 skips the bootstrap
  stop_early: false           # true drops a target once its edges are clearly above or below min_frequency
  shard_size: 100             # replicates per job
  gene_chunks: 1              # jobs that share those replicates

consensus:
  min_frequency: 0.8

report:
  subnetworks: 6              # how many to draw
  top_edges: 50
  genotype_plots: 24          # edges whose data are plotted. The plots hold individuals' genotypes; 0 leaves them out

simulation:                   # a power study; see simulation.yaml
  samples: [100, 300, 1000]
  data_sets: 10
  job_hours: 0                # for thousands of fits: fill each job up to this time limit; 0 is a job for each fit
  methods: {}                 # none: all edges of 2SPLS, the confirmed ones, and the fine-mapped ones
  settings: {}
  figures: {}

yeast:                        # the source of `builtin: yeast`
  url: https://raw.githubusercontent.com/cran/BigSEM/e185448545603d7cd9a28d697cb7f3b7cb90c9fc/data/yeast.RData
  sha256: 824efffda15936be3e60f18f07e415473a0b227b13f03eb7a19e753027f6ad91
  local_copy:
