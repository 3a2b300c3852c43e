# The defaults. Your own config needs only `datasets`; README.md in this folder explains every key.

# If you name no data set, the built-in simulated cross is analysed.
datasets:
#  liver:                            # results go to results/liver/
#    expression: expr.tsv            # a table, GCT, BED, GEO matrix, xlsx or Parquet; a list if samples came in batches
#    genotypes: geno.vcf.gz          # VCF, BCF, PLINK, BGEN, R/qtl2 or a table; a list or chr*.vcf.gz for several
#    gene_positions: genes.gtf       # GTF, GFF3, BED or a table; not needed with an expression BED
#    marker_positions: markers.tsv   # optional, unless the genotypes are a plain table
#    instruments: pairs.tsv          # optional: your own gene-marker pairs or eQTL scan, in place of cis mapping
#    covariates: cov.tsv             # optional: sex, batch and the like, to correct for
#    traits: growth.tsv              # optional: traits that are no genes, such as weight, to find the genes behind them
#    sample_map: donors.tsv          # optional: columns sample and donor, if the two files name samples differently
#    gene_sets: sets.gmt             # optional: gene sets, such as GO terms, to test for enrichment
#    gene_symbols: symbols.tsv       # optional: columns gene and symbol, for readable labels in the report
#    similar_genes: paralogues.tsv   # optional: pairs of genes whose reads or probes cross-map
#    gene_evidence: evidence.tsv     # optional: coding variants, transcription factors or your own weights, by gene

comparisons:
#  tissues: [liver, kidney]          # optional: what differs between two data sets; results go to results/tissues/

seed: 1                       # the same seed gives the same result
method: 2spls                 # or bigsem (2SPLS as its authors' package runs it), 2sal, 2sls, al or sml
rule: min                     # or 1se, which keeps fewer edges
decorrelate: true             # allows for relatives, repeats and shared noise; false gives the paper's analysis
targets: instrumented         # genes to find regulators for: instrumented, all, or a file that lists them

qc:                           # quality control
  min_sample_call_rate: 0.9   # share of a sample's genotypes that must be present
  min_marker_call_rate: 0.9   # share of a marker's genotypes that must be present
  min_maf: 0.05               # lowest minor allele frequency
  max_sample_missing: 0.5     # share of a sample's expression values that may be missing
  max_gene_missing: 0.2       # share of a gene's values that may be missing
  min_hwe_p_value: 0          # Hardy-Weinberg filter, such as 1.0e-6, for outbred diploids only; 0 skips it
  min_expression:             # a value that a gene must reach, such as 6 reads; empty skips this filter
  min_expressed_share: 0.2    # share of the samples in which it must reach that value
  min_varying_share:          # share of a gene's values that must differ from its commonest; empty means 0.1
  normalisation:              # tmm, median_of_ratios or none; empty means tmm if the values are raw counts
  log:                        # true takes log2(value + 1); empty does so for raw counts that twospls recognises
  inverse_normal: false       # true gives each gene a normal distribution
  genotype_pcs: 0             # principal components of the genotypes, as covariates; seldom needed, and not for a cross
  expression_pcs: 0           # those that correct for hidden batches; they can remove true trans effects
  check_codes: true           # stops at a far-off value that recurs across genes, such as -99 for "missing"
  outlier_z: 5                # flags a sample this many standard deviations from the others; 0 skips it
  check_swaps: true           # flags a sample whose expression does not fit its own genotypes

cis:                          # choosing instruments: markers at a gene that change its expression
  window: 1000                # base pairs on each side of the gene; human studies use 1000000
  p_value: 0.05               # a marker's association with its gene must have a lower p-value
  max_correlation: 0.9        # two instruments of one gene must be less correlated than this
  max_instruments: 3          # for each gene
  test:                       # nominal or permutation; empty takes the second if windows hold many markers
  permutations: 1000          # how often the permutation test shuffles the samples
  fdr: 0.05                   # the false discovery rate of the permutation test

confirm:                      # a second test of each edge: does the regulator's locus act on the target?
  enabled: true
  p_value:                    # an edge under this is confirmed; empty means 0.04 / (genes with instruments - 1)
  linkage: 0.9                # two genes count as linked if their instruments are at least this correlated

finemap:                      # which of the genes at a locus is the regulator?
  enabled: true
  fdr: 0.05                   # false discovery rate: an edge with a q-value up to this counts as fine-mapped

negative_control:             # the same analysis on shuffled data, where every edge is false
  permutations: 3             # how many shuffles of each kind; they also check the q-values; 0 skips them

chunks:                       # how many jobs share each step; this does not change the result
  stage1: 2
  stage2: 4
  finemap: 2

bootstrap:                    # repeats the fit on resamples of the individuals
  replicates: 10000           # how many repeats; 0 skips the bootstrap
  stop_early: false           # true stops fitting a target once its edges are clearly above or below min_frequency
  shard_size: 100             # replicates in each job
  gene_chunks: 1              # splits each such job further, by target

consensus:
  min_frequency: 0.8          # an edge is stable if at least this share of the replicates find it

report:
  subnetworks: 6              # how many subnetworks to draw
  top_edges: 50               # how many of the best edges to list
  genotype_plots: 12          # how many edges to plot by genotype; 0 leaves those plots out
  show_individuals: false     # true plots a point for each sample, so that the report is no longer safe to share

simulation:                   # a study of power on simulated data; it runs only if you give settings
  samples: [100, 300, 1000]   # the sample sizes to try
  data_sets: 10               # simulated data sets for each setting and sample size
  job_hours: 0                # for thousands of fits: the hours of work to put in one job; 0 gives each fit a job
  methods: {}                 # what to score; empty means all 2SPLS edges, the confirmed and the fine-mapped
  settings: {}                # the kinds of data to simulate; config/simulation.yaml has examples
  figures: {}

yeast:                        # where `builtin: yeast` gets its data
  url: https://raw.githubusercontent.com/cran/BigSEM/e185448545603d7cd9a28d697cb7f3b7cb90c9fc/data/yeast.RData
  sha256: 824efffda15936be3e60f18f07e415473a0b227b13f03eb7a19e753027f6ad91
  local_copy:                 # the path of your own copy of that file, in place of the download
