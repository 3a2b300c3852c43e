datasets:
  liver:                          # the results go to results/liver/
    expression: expression.tsv
    genotypes: genotypes.tsv
    gene_positions: genes.tsv
    marker_positions: markers.tsv
    covariates: covariates.tsv
    gene_symbols: symbols.tsv
    gene_sets: pathways.gmt
    traits: traits.tsv            # each animal's cholesterol
  fasted:                         # the same animals' livers after a fast
    expression: fasted.tsv
    genotypes: genotypes.tsv
    gene_positions: genes.tsv
    marker_positions: markers.tsv

comparisons:
  fasting: [liver, fasted]        # what differs between the two goes to results/fasting/

cis: {window: 1000000}            # markers are about 1 Mb apart, so look that far from each gene

# These three lines keep the tutorial short. Leave them out in a real study.
bootstrap: {replicates: 100}
negative_control: {permutations: 1}
chunks: {stage1: 1, stage2: 1, finemap: 1}
