# The analysis of Chen et al. (2018): 112 yeast segregants, 722 genes and 10,000 bootstrap replicates.
datasets:
  yeast:
    builtin: yeast

decorrelate: false  # as published, with independent samples

# Without internet access, download the file at `yeast: url` in config.yaml on another machine, and give its path:
# yeast:
#   local_copy: yeast.RData
