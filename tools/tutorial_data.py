"""Simulate the tutorial's cross, and write it as a lab would have it: python tools/tutorial_data.py [FOLDER]

The network is laid out by hand, so that each part teaches one thing. resources/example/README.md describes them.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers
from twospls.simulate.genome import BP_PER_MORGAN
from twospls.simulate.genotypes import f2_genotypes
from twospls.simulate.networks import draw_effects
from twospls.simulate.system import numbered, simulate

EXAMPLE = Path(__file__).parents[1] / "resources" / "example"
SEED = 1
SAMPLES, GENES, MARKERS, CHROMOSOMES = 200, 200, 300, 5
CHROMOSOME_BP, GENE_BP = 60_000_000, 20_000
NOISE, MEASUREMENT_ERROR, BATCH_EFFECT = 0.5, 0.15, 0.4
CIS_SHARE, CIS_EFFECTS, EDGE_EFFECTS = 0.5, (0.4, 0.9), (0.4, 0.8)

# Genes are counted from 0 in the order of the genome, so the first of these is gene060.
BY_LEVEL, UNMEASURED, BY_VARIANT = 59, 139, 179
NEIGHBOURS = [BY_LEVEL - 1, BY_LEVEL + 1, UNMEASURED - 1, UNMEASURED + 1]  # they have a cis-eQTL, and regulate nothing
TARGETS = {BY_LEVEL: 30, UNMEASURED: 18, BY_VARIANT: 8, 9: 3, 29: 2, 89: 3, 109: 2}
CODING_EFFECT = 0.8  # on the activity of BY_VARIANT's product, per allele and in units of expression
TRAIT_EFFECT = 0.5  # of the level of BY_LEVEL
WHEN_FASTED, FASTED_TARGETS = 89, 15  # this regulator then has so many more

SET_SIZE, PLANTED_IN_SET = 20, 14
SETS = ["sterol_synthesis", "glycolysis", "ribosome", "cell_cycle", "proteasome", "autophagy", "splicing", "immunity"]

GENE_NAMES, MARKER_NAMES = np.array(numbered("gene", GENES)), numbered("snp", MARKERS)


def spread(count: int, random: np.random.Generator) -> tuple[Integers, Integers]:
    """Chromosomes and positions, in order: one at a random place in each of `count` equal stretches of the genome."""
    per_chromosome = count // CHROMOSOMES
    chrom, stretch = np.divmod(np.arange(count), per_chromosome)
    return chrom + 1, ((stretch + random.uniform(0.1, 0.9, count)) * CHROMOSOME_BP / per_chromosome).astype(np.int64)


def cross(chrom: Integers, position: Integers, random: np.random.Generator) -> Floats:
    """Samples x sites, which may come in any order."""
    order = np.lexsort((position, chrom))
    return f2_genotypes(chrom[order], position[order] / BP_PER_MORGAN, SAMPLES, random)[:, np.argsort(order)]


def plant_network(chrom: Integers, random: np.random.Generator) -> Floats:
    """Regulators x targets. A target has one regulator, which lies on another chromosome."""
    network, free = np.zeros((GENES, GENES)), ~np.isin(np.arange(GENES), [*TARGETS, *NEIGHBOURS])
    for regulator, count in TARGETS.items():
        targets = random.choice(np.flatnonzero(free & (chrom != chrom[regulator])), count, replace=False)
        network[regulator, targets], free[targets] = draw_effects(count, EDGE_EFFECTS, random), False
    return network


def cis_effects(random: np.random.Generator) -> Floats:
    cis = draw_effects(GENES, CIS_EFFECTS, random) * (random.random(GENES) < CIS_SHARE)
    cis[[*TARGETS, *NEIGHBOURS]], cis[BY_VARIANT] = CIS_EFFECTS[1], 0
    return cis


def when_fasted(network: Floats, chrom: Integers, random: np.random.Generator) -> Floats:
    free = ~network.any(axis=0) & ~network.any(axis=1) & (chrom != chrom[WHEN_FASTED])
    changed, targets = network.copy(), random.choice(np.flatnonzero(free), FASTED_TARGETS, replace=False)
    changed[WHEN_FASTED, targets] = draw_effects(FASTED_TARGETS, EDGE_EFFECTS, random)
    return changed


def express(variants: Floats, cis: Floats, network: Floats, random: np.random.Generator) -> Floats:
    """Samples x genes, before they are measured. `variants` holds the genotype at each gene."""
    centred = variants - 1
    study = simulate(
        GENES,
        SAMPLES,
        noise=NOISE,
        cis_effect=cis[:, None],
        network=network,
        genotypes=centred,
        other_causes=np.outer(CODING_EFFECT * centred[:, BY_VARIANT], network[BY_VARIANT]),
        seed=int(random.integers(2**32)),
    )
    return np.asarray(study.expression)


def gene_sets(network: Floats, random: np.random.Generator) -> str:
    """A GMT file. The first set is rich in the targets of BY_LEVEL, and the others are drawn at random."""
    is_target = network[BY_LEVEL] != 0
    planted = np.r_[
        random.choice(GENE_NAMES[is_target], PLANTED_IN_SET, replace=False),
        random.choice(GENE_NAMES[~is_target], SET_SIZE - PLANTED_IN_SET, replace=False),
    ]
    members = [planted, *(random.choice(GENE_NAMES, SET_SIZE, replace=False) for _ in SETS[1:])]
    return "".join(
        "\t".join([f"mock_{name}", f"Invented: {name.replace('_', ' ')}", *sorted(genes)]) + "\n"
        for name, genes in zip(SETS, members, strict=True)
    )


def truth(network: Floats) -> pd.DataFrame:
    regulator, target = np.nonzero(network)
    return pd.DataFrame(
        {
            "regulator": GENE_NAMES[regulator],
            "target": GENE_NAMES[target],
            "effect": network[regulator, target],
            "mechanism": np.where(regulator == BY_VARIANT, "variant", "level"),
        }
    )


def example_files(seed: int = SEED) -> dict[str, str]:
    """The text of each file, by its name."""
    random = np.random.default_rng(seed)
    (chrom, start), (marker_chrom, position) = spread(GENES, random), spread(MARKERS, random)
    # As in a real cross, the variants that act are not among the markers that were typed.
    variants, calls = np.hsplit(cross(np.r_[chrom, marker_chrom], np.r_[start, position], random), [GENES])
    network = plant_network(chrom, random)
    samples, batch = numbered("F2_", SAMPLES), random.integers(2, size=SAMPLES)

    true = express(variants, cis := cis_effects(random), network, random)
    levels = true + (means := random.uniform(4, 9, GENES))
    levels += np.outer(batch, random.normal(0, BATCH_EFFECT, GENES)) + random.normal(0, MEASUREMENT_ERROR, levels.shape)
    levels[batch == 1, UNMEASURED] = np.nan  # its assay failed in the second batch, so QC drops it
    calls[random.random(calls.shape) < 0.003] = np.nan
    genotypes = pd.DataFrame(calls.T, MARKER_NAMES, samples).astype("Int64").drop(columns=samples[116])
    pathways = gene_sets(network, random)
    cholesterol = 5 + TRAIT_EFFECT * true[:, BY_LEVEL] + random.normal(0, NOISE, SAMPLES)
    fasted = express(variants, cis, when_fasted(network, chrom, random), random)
    fasted = fasted + means + random.normal(0, MEASUREMENT_ERROR, fasted.shape)

    tables = {
        "expression": pd.DataFrame(levels.T, GENE_NAMES, samples).reset_index(names="gene"),
        "fasted": pd.DataFrame(fasted.T, GENE_NAMES, samples).reset_index(names="gene"),
        "traits": pd.DataFrame({"sample": samples, "cholesterol": cholesterol}),
        "genotypes": genotypes.reset_index(names="marker"),
        "genes": pd.DataFrame({"gene": GENE_NAMES, "chrom": chrom, "start": start, "end": start + GENE_BP}),
        "markers": pd.DataFrame({"marker": MARKER_NAMES, "chrom": marker_chrom, "position": position}),
        "covariates": pd.DataFrame({"sample": samples, "batch": np.array(["spring", "autumn"])[batch]}),
        "symbols": pd.DataFrame({"gene": GENE_NAMES, "symbol": [f"Mock{number + 1}" for number in range(GENES)]}),
        "truth": truth(network),
    }
    return {
        f"{name}.tsv": table.to_csv(sep="\t", index=False, na_rep="NA", float_format="%.2f", lineterminator="\n")
        for name, table in tables.items()
    } | {"pathways.gmt": pathways}


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate the tutorial's cross.")
    parser.add_argument("folder", nargs="?", type=Path, default=EXAMPLE, help="default: resources/example")
    parser.add_argument("--seed", type=int, default=SEED, help=f"the tutorial's is {SEED}")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name, text in example_files(arguments.seed).items():
        (arguments.folder / name).write_bytes(text.encode())


if __name__ == "__main__":
    main()
