from typing import Any

from twospls.job import job, log

from twospls.confirm.findings import MovedCounts
from twospls.finemap.atlas import Atlas
from twospls.finemap.explanations import Found
from twospls.finemap.lod import scan_targets
from twospls.finemap.moved import MovedEdges
from twospls.finemap.run import Model
from twospls.finemap.tables import Tables, passing
from twospls.instruments.choose import listed_targets
from twospls.qc.audit import Audit
from twospls.read.evidence import read_evidence
from twospls.read.similar import read_similar
from twospls.storage import npz
from twospls.storage.tables import rounded, write_table

snakemake: Any

with job(snakemake):
    files, options, result, counts = snakemake.input, snakemake.params, Tables.empty(), list[int]()
    if options.enabled:
        atlas, measured = npz.load(files.atlas, Atlas), npz.load(files.genes, Audit).names.tolist()
        similar = read_similar(files.similar_genes, measured) if files.get("similar_genes") else []
        known = atlas.known_genes(measured)
        evidence = read_evidence(files.gene_evidence, known) if files.get("gene_evidence") else None
        targets = listed_targets(files.targets, atlas.genes)[0] if files.get("targets") else None
        found = [npz.load(path, Found) for path in files.found]
        controls = [npz.load(path, MovedEdges) for path in files.moved]
        model = Model.load(files)
        whole = model.conclude(atlas, found, controls, similar, evidence, options.fdr, options.seed)
        result = whole.only(targets)
        scans = scan_targets(atlas, model.whitened(), model.plain(), result.signals, result.finemapped, targets)
        npz.save(snakemake.output.scans, scans, compress=True)
        counts = [control.passing(atlas, options.fdr, targets) for control in controls]
    result = Tables._make(map(rounded, result))  # so that a reader of these tables selects and ranks alike
    regulators = result.regulators(options.fdr, listed=bool(files.get("targets")))
    made = {"passed": passing(result.finemapped, options.fdr), "regulators": regulators}
    log.info("%d edges pass; %d signals; %d hotspots", len(made["passed"]), len(result.signals), len(result.hotspots))
    for name, table in (result._asdict() | made).items():
        write_table(snakemake.output[name], table)
    npz.save(snakemake.output.moved, MovedCounts(counts))
