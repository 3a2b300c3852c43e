# A simulated cross whose network is known, with few enough bootstrap replicates to finish in minutes.
datasets:
  demo:
    builtin: demo

bootstrap:
  replicates: 200
  shard_size: 50
