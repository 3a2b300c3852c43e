rule simulate_demo:
    """Write the built-in cross and the network planted in it."""
    output:
        **{key: f"resources/demo/{key}.tsv" for key in inputs.BUILTIN_FILES["demo"]},
        planted_edges="resources/demo/planted_edges.tsv",
    log:
        "logs/simulate_demo.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code.stamp("simulate_demo.py"),
    script:
        "../scripts/simulate_demo.py"


rule download_yeast:
    """Fetch the paper's data from its pinned origin, and check its sha256."""
    output:
        "resources/yeast/yeast.RData",
    log:
        "logs/download_yeast.log",
    priority: FIRST
    localrule: True  # compute nodes often have no internet access
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        source=config["yeast"],
        code=code.stamp("download_yeast.py", fixed=True),  # its checksum settles the file
    script:
        "../scripts/download_yeast.py"


rule convert_yeast:
    """Turn the R file into tables."""
    input:
        "resources/yeast/yeast.RData",
    output:
        **{key: f"resources/yeast/{key}.tsv" for key in inputs.BUILTIN_FILES["yeast"]},
    log:
        "logs/convert_yeast.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        code=code.stamp("convert_yeast.py"),
    script:
        "../scripts/convert_yeast.py"
