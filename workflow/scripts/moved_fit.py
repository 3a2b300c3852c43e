from typing import Any

from twospls.job import job

from twospls.confirm.findings import Confirmation
from twospls.network.chance import likely_causes, moved_control
from twospls.network.from_files import stored_fit
from twospls.storage import npz
from twospls.storage.tables import read_table

snakemake: Any

with job(snakemake) as settings:
    files, (study, edges) = snakemake.input, stored_fit(snakemake.input)
    finemapped = read_table(files.finemapped) if files.finemapped else None
    confirmation = npz.load(files.confirmation[0], Confirmation) if files.confirmation else None
    causes = likely_causes(study, finemapped, edges, confirmation)
    npz.save(snakemake.output[0], moved_control(study, causes, int(snakemake.wildcards.permutation), **settings))
