# The simulation study of Chen et al. (2018), section 6, and six settings of ours. docs/simulation.md has the results.
# This is the full grid, for a cluster. Add simulation-reduced.yaml after it for a run that a laptop can do.
decorrelate: false  # the paper's analysis, with independent samples

simulation:
  samples: [100, 200, 300, 500, 700, 1000]
  data_sets: 100
  job_hours: 8  # puts many fits in one job: Snakemake would take a quarter of an hour to plan 108,000 jobs

  methods:
    2spls-min: {method: 2spls, rule: min}
    2spls-1se: {method: 2spls, rule: 1se}
    2spls-confirmed: {method: 2spls, rule: min, confirm: true}
    finemapped: {finemap: true}
    2sal: {method: 2sal, rule: 1se}
    2sls: {method: 2sls}
    al: {method: al, rule: 1se}
    sml: {method: sml, rule: 1se}

  # Unless it says otherwise, a setting is an acyclic network of 300 genes in an F2 cross. A gene has one regulator on
  # average, one marker with an effect of 1, and normal errors with sd 0.1.
  settings:
    acyclic-sparse-1: {}
    acyclic-sparse-3: {markers: 3}
    acyclic-dense-1: {degree: 3}
    acyclic-dense-3: {degree: 3, markers: 3}
    cyclic-sparse-1: {cyclic: true}
    cyclic-sparse-3: {cyclic: true, markers: 3}
    cyclic-dense-1: {cyclic: true, degree: 3}
    cyclic-dense-3: {cyclic: true, degree: 3, markers: 3}

    doubled-sparse: {noise: 0.141421}
    doubled-dense: {noise: 0.141421, degree: 3}
    quadrupled-sparse: {noise: 0.2}
    quadrupled-dense: {noise: 0.2, degree: 3}
    t3-sparse: {t_freedom: 3}
    t3-dense: {t_freedom: 3, degree: 3}
    uncertain-sparse: &uncertain {markers: 3, marker_correlation: 0.8, cis_effect: [1, 0.5, -0.3], strongest_only: true}
    uncertain-dense: {<<: *uncertain, degree: 3}
    hubs-sparse: {hubs: 6}
    hubs-dense: {hubs: 6, degree: 3}

    confounded: {hidden_factors: 5, noise: 0.5}
    linked: {chromosomes: 20, noise: 0.5}
    weak: {cis_effect: 0.3, noise: 1}

    cross:  # haploid lines with linked genes, coding variants, hotspots, hidden factors and errors
      <<: &real
        genes: 1000
        degree: 0.2
        hubs: 6
        hub_targets: [15, 60]
        edge_effects: [0.25, 0.8]
        noise: 1
        cis_spread: 0.5
        coding_share: 0.3
        hidden_factors: 5
        hidden_variance: 0.5
        measurement_error: 0.45
        data_sets: {2sal: 0, 2sls: 0, al: 0, sml: 0}  # the other methods are compared only above, on fewer genes
      population: haploid
      chromosomes: 16
      cis_share: 0.35
      cis_effect: 1.2
      coding_effect: 1.5
      null_share: 0.02
      direct_hotspots: 2
      activity_hotspots: 3
      hotspot_effect: 1.5
      bystanders: 1
      genotyping_errors: 0.01
    cohort: &cohort  # people of two ancestries, some of them siblings, with small cis effects
      <<: *real
      population: outbred
      markers: 5
      cis_share: 0.5
      cis_effect: 0.7
      coding_effect: 0.7
      fst: 0.1
      ancestry_effect: 0.5
      sibling_share: 0.2
      family_effect: 0.4
    cohort-no-trans: {<<: *cohort, degree: 0, hubs: 0}  # no gene regulates another, so every edge found is false

  figures:
    acyclic:
      methods: &baselines [2spls-min, 2spls-1se, 2spls-confirmed, 2sal, 2sls, al, sml]
      rows:
        sparse networks: {1 marker: acyclic-sparse-1, 3 markers: acyclic-sparse-3}
        dense networks: {1 marker: acyclic-dense-1, 3 markers: acyclic-dense-3}
    cyclic:
      methods: *baselines
      rows:
        sparse networks: {1 marker: cyclic-sparse-1, 3 markers: cyclic-sparse-3}
        dense networks: {1 marker: cyclic-dense-1, 3 markers: cyclic-dense-3}
    robustness:
      methods: [2spls-min, 2spls-1se]
      rows:
        sparse networks:
          sd 0.1: acyclic-sparse-1
          variance doubled: doubled-sparse
          variance quadrupled: quadrupled-sparse
          t(3) errors: t3-sparse
          one of three markers: uncertain-sparse
          hubs: hubs-sparse
        dense networks:
          sd 0.1: acyclic-dense-1
          variance doubled: doubled-dense
          variance quadrupled: quadrupled-dense
          t(3) errors: t3-dense
          one of three markers: uncertain-dense
          hubs: hubs-dense
    realistic:
      methods: *baselines
      rows:
        hidden confounders: {"": confounded}
        linked markers: {"": linked}
        small cis effects: {"": weak}
    populations:
      methods: [2spls-min, 2spls-1se, 2spls-confirmed, finemapped]
      rows:
        a cross: {"": cross}
        an outbred cohort: {"": cohort}
