# The study of simulation.yaml with few data sets, so that it takes only a few core-hours. Give both files:
#   twospls run --configfile config/simulation.yaml config/simulation-reduced.yaml --cores 2
simulation:
  samples: [100, 300, 1000]
  data_sets: 3
  job_hours: 0
  methods:  # these get fewer than three data sets at the sample sizes named
    2spls-min: {data_sets: {1000: 2}}
    2spls-1se: {data_sets: {1000: 2}}
    2spls-confirmed: {data_sets: {1000: 2}}
    finemapped: {data_sets: {1000: 2}}
    2sls: {data_sets: {100: 1, 300: 1, 1000: 2}}
    2sal: {data_sets: {100: 2, 300: 1, 1000: 1}}
    al: {data_sets: {100: 2, 300: 1, 1000: 1}}
    sml: {data_sets: {100: 2, 300: 1, 1000: 1}}
  settings:
    cyclic-dense-3: {data_sets: {2sal: {1000: 0}}}  # left out, as a single fit takes about three hours
    cross: {samples: [100, 300]}  # these three have 1,000 genes, so they skip the largest size
    cohort: {samples: [100, 300]}
    cohort-no-trans: {samples: [100, 300]}
