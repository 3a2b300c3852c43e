COMPARED = {name: f"results/{{comparison}}/{name}.tsv" for name in report_files.COMPARISON_TABLES}


rule comparison:
    """Test whether each locus acts alike in two data sets, find the hotspots of differences, and say what repeats."""
    input:
        of_both(
            **MODEL,
            **tables("signals", "hotspots", "passed"),
            **audits("genes"),
            atlas=ATLAS,
            checksums="results/{dataset}/work/checksums.npz",
        ),
        gene_evidence=compared_paths("gene_evidence"),
    output:
        **COMPARED,
        provenance="results/{comparison}/provenance.json",
    log:
        "logs/{comparison}/comparison.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.for_both(resources.finemap_memory),
        runtime=resources.for_both(resources.finemap_minutes),
    params:
        config=lambda w: own_config(config, w.comparison),
        files=lambda w: SNAPSHOT.files(w.comparison),
        stamps=lambda w: SNAPSHOT.stamps(w.comparison, SNAPSHOT.files(w.comparison)),
        code=code.stamp("comparison.py"),
    script:
        "../scripts/comparison.py"


rule comparison_report:
    """Write a comparison's one-file report, and its figures as files."""
    input:
        of_both(atlas=ATLAS),
        **COMPARED,
        provenance="results/{comparison}/provenance.json",
        gene_symbols=compared_paths("gene_symbols"),
    output:
        page="results/{comparison}/report.html",
        figures=directory("results/{comparison}/report_figures"),
    log:
        "logs/{comparison}/comparison_report.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        stamps=lambda w: SNAPSHOT.stamps(w.comparison, compared_files("gene_symbols")(w)),
        code=code.stamp("comparison_report.py"),
    script:
        "../scripts/comparison_report.py"
