rule edges:
    """Count how often the replicates found each edge of the full-data fit, and add its other evidence."""
    input:
        **EVIDENCE,
        study=STUDY,
        finemapped="results/{dataset}/finemapped.tsv" if FINEMAP else [],
        shards=lambda w: shard_paths(w, rounds.due_shards(config["bootstrap"])),
    output:
        edges="results/{dataset}/edges.tsv",
        confirmed="results/{dataset}/confirmed.tsv",
        cis_effects="results/{dataset}/cis_effects.tsv",
        support="results/{dataset}/work/support.npz",
        settling="results/{dataset}/work/settling.npz",
    log:
        "logs/{dataset}/edges.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.edges_memory,
        runtime=resources.merge_minutes,
    params:
        **ESTIMATOR,
        replicates=config["bootstrap"]["replicates"],
        stop_at=config["consensus"]["min_frequency"] if config["bootstrap"]["stop_early"] else None,
        linkage=config["confirm"]["linkage"],
        code=code.stamp("edges.py"),
    script:
        "../scripts/edges.py"


rule consensus:
    """Keep the stable edges, split them into subnetworks, test for gene sets, and record the controls and the provenance."""
    input:
        user_files("gene_sets", "gene_symbols", "targets"),
        trait_results("mediators", "traits_audit"),
        **audits("genes"),
        **CONTROLS,
        **tables("edges", "passed", "signals", "hotspots"),
        genes_moved=by_permutation("moved_fit"),
        study=STUDY,
        size_file=SIZE,
        checksums="results/{dataset}/work/checksums.npz",
    output:
        **tables("consensus", "subnetworks", "communities", "negative_control"),
        **tables("enrichment", "community_enrichment", "hotspot_enrichment"),
        **audits("gene_sets"),
        graph="results/{dataset}/network.graphml",
        provenance="results/{dataset}/provenance.json",
    log:
        "logs/{dataset}/consensus.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        config=dataset_config,
        files=all_user_files,
        stamps=stamps_of(all_user_files),
        code=code.stamp("consensus.py"),
    script:
        "../scripts/consensus.py"
