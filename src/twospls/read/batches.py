"""Join expression files that hold different samples, on the genes that they share."""

import numpy as np

from twospls.base.arrays import Matrix, among, names
from twospls.base.errors import InputError, first_names
from twospls.read import ledger
from twospls.read.expression import Expression
from twospls.read.identifiers import gene_speller, respell
from twospls.read.limits import check_size, check_values


def join_expression(batches: dict[str, Expression], genes_in_rows: bool) -> Matrix:
    """Genes x samples. `genes_in_rows` is of the first file; each other is turned to share its genes."""
    (first_path, first), *others = ((path, batch.matrix) for path, batch in batches.items())
    matrices = [first if genes_in_rows else first.transposed()]
    genes = matrices[0].rows
    spell, holder = gene_speller(genes.tolist()), dict.fromkeys(matrices[0].columns.tolist(), first_path)
    for path, given in others:
        sides = (matrix._replace(rows=names(respell(matrix.rows, spell))) for matrix in (given, given.transposed()))
        matrix = max(sides, key=lambda side: among(side.rows, matrices[0].rows).sum())
        genes = genes[among(genes, matrix.rows)]
        if not len(genes):
            raise InputError(
                f"{path} shares no gene with the files before it. It has {first_names(matrix.rows)}; "
                f"{first_path} has {first_names(matrices[0].rows)}.",
                "Name the genes alike in all batches. Files that hold other genes of the same samples must be joined.",
            )
        for sample in matrix.columns:
            if holder.setdefault(sample, path) != path:
                raise InputError(f"Sample {sample!r} is in both {holder[sample]} and {path}.", "Keep it in one file.")
        check_size(f"{path}, with the files before it,", "samples", len(holder))
        matrices.append(matrix)
    if lost := sorted({gene for matrix in matrices for gene in matrix.rows}.difference(genes)):
        for path, matrix in zip(batches, matrices, strict=True):
            ledger.leave_out("gene", matrix.rows[~among(matrix.rows, genes)], path, "not in every batch")
        ledger.warn(f"Genes that are not in every batch of expression were left out: {first_names(lost)}.")
    check_values(f"{first_path}, with the other batches,", len(genes) * len(holder))
    values = np.hstack([matrix.take(genes, matrix.columns).values for matrix in matrices])
    return Matrix(genes, names(holder), values)
