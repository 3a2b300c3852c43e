bootstrap:
  replicates: 4
  shard_size: 2
chunks:
  stage1: 1
  stage2: 1
datasets:
  old:
    expression: expression.tsv
    genotypes: genotypes.tsv
    instruments: instruments.tsv
negative_control:
  permutations: 1
report:
  subnetworks: 0
