rule edges:
    """Name the edges of the full-data fit, and add the evidence for each."""
    input:
        study=STUDY,
        fit=FIT,
        support="results/{dataset}/work/support.npz",
        confirmation="results/{dataset}/work/confirmation.npz" if config["confirm"]["enabled"] else [],
        finemapped="results/{dataset}/finemapped.tsv" if FINEMAP else [],
    output:
        edges="results/{dataset}/edges.tsv",
        confirmed="results/{dataset}/confirmed.tsv",
        cis_effects="results/{dataset}/cis_effects.tsv",
    log:
        "logs/{dataset}/edges.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        linkage=config["confirm"]["linkage"],
        code=code.stamp("edges.py"),
    script:
        "../scripts/edges.py"


rule consensus:
    """Keep the stable edges, and split them into subnetworks."""
    input:
        edges="results/{dataset}/edges.tsv",
    output:
        consensus="results/{dataset}/consensus.tsv",
        subnetworks="results/{dataset}/subnetworks.tsv",
        communities="results/{dataset}/communities.tsv",
        graph="results/{dataset}/network.graphml",
    log:
        "logs/{dataset}/consensus.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        min_frequency=config["consensus"]["min_frequency"],
        replicates=config["bootstrap"]["replicates"],
        code=code.stamp("consensus.py"),
    script:
        "../scripts/consensus.py"


rule enrichment:
    """Test each subnetwork, community and hotspot for the user's gene sets."""
    input:
        user_files("gene_sets", "gene_symbols", "targets"),
        **audits("genes"),
        study=STUDY,
        subnetworks="results/{dataset}/subnetworks.tsv",
        communities="results/{dataset}/communities.tsv",
        signals="results/{dataset}/signals.tsv",
    output:
        **audits("gene_sets"),
        subnetworks="results/{dataset}/enrichment.tsv",
        communities="results/{dataset}/community_enrichment.tsv",
        hotspots="results/{dataset}/hotspot_enrichment.tsv",
    log:
        "logs/{dataset}/enrichment.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        stamps=stamps("gene_sets", "gene_symbols", "targets"),
        code=code.stamp("enrichment.py"),
    script:
        "../scripts/enrichment.py"
