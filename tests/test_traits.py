"""Traits that are no genes: their loci, their mediators, and what must not give them a false one."""

import warnings

import numpy as np
import pandas as pd
import pytest
from crosses import Cross, gene, marker
from pandas.testing import assert_frame_equal
from scipy import stats
from sklearn.linear_model import LinearRegression
from support import needs_data, needs_full_yeast

import twospls
from benchmarks import traits as made
from benchmarks import truth
from twospls.finemap import traits as model

QUICK = {"confirm": False, "permutations": 0}


@pytest.fixture(scope="module")
def study():
    cross = Cross()
    cross.drive(range(100, 112), cross.y[:, 30])
    level = 0.7 * cross.y[:, 30] + cross.noise()
    traits = {
        "level": level,
        "bare": 1.2 * cross.x[:, 90] + cross.noise(),
        "both": cross.y[:, 9] - cross.y[:, 171] + cross.noise(),
        "gaps": np.where(cross.noise() > 0.3, np.nan, level),
        "binary": np.where(level > 0.5, "case", "control"),
        "variant": cross.x[:, 70] + cross.y[:, 70] + cross.noise(),
        "nothing": cross.noise(),
    }
    traits = pd.DataFrame(traits, cross.frames()[0].index)
    return cross, traits, cross.fit(traits=traits, **QUICK)


def best(network, trait):
    return network.mediators[network.mediators["trait"] == trait].drop_duplicates("locus")


def lod(trait, calls, *given):
    def rest(*columns):
        design = np.column_stack([np.zeros(len(trait)), *columns])
        return np.sum((trait - LinearRegression().fit(design, trait).predict(design)) ** 2)

    return (len(trait) - 1) / 2 * np.log10(rest(*given) / rest(*given, calls))


@pytest.mark.parametrize(("trait", "effect"), [("level", 0.7), ("gaps", 0.7), ("binary", 0.2)])
def test_the_mediator_is_named_with_its_effect(study, trait, effect):
    (row,) = best(study[2], trait).itertuples()
    assert (row.gene, row.marker, row.hotspot) == (gene(30), marker(30), 1)
    assert row.probability > 0.8
    assert row.effect == pytest.approx(effect, rel=0.35)


def test_each_locus_has_its_own_verdict(study):
    network = study[2]
    assert set(best(network, "both").query("probability > 0.8")["gene"]) == {gene(9), gene(171)}
    (bare,), (variant,) = (best(network, name).itertuples() for name in ("bare", "variant"))
    assert (bare.chrom, bare.probability < 0.1, bare.unexplained > 0.5) == ("chr5", True, True)
    assert network.mediators.query("trait == 'variant' and by_variant > 0.8")["gene"].tolist() == [gene(70)]
    assert variant.probability < 0.2
    assert best(network, "nothing").empty
    loci = network.mediators.groupby("locus")
    total = loci["probability"].sum() + loci["by_variant"].sum() + loci["unexplained"].first()
    np.testing.assert_allclose(total, loci["locus_probability"].first(), atol=1e-6)


@pytest.mark.parametrize("trait", ["level", "gaps"])
def test_the_scan_is_least_squares_on_the_samples_that_have_the_trait(study, trait):
    cross, traits, network = study
    known = traits[trait].notna().to_numpy()
    y, x = traits[trait].to_numpy()[known], cross.x[known, 30]
    rows, line = network.mediators[network.mediators["trait"] == trait], stats.linregress(x, y)
    drops = [lod(y, x) - lod(y, x, cross.y[known, int(name[1:])]) for name in rows["gene"]]
    assert (len(rows) > 10, rows["samples"].iloc[0]) == (True, known.sum())
    # Outliers are clipped, and a plain cross has a trace of kinship.
    np.testing.assert_allclose(rows["lod_drop"], drops, atol=0.03 * lod(y, x))
    found = rows[["lod", "locus_effect", "locus_effect_se"]].iloc[0]
    np.testing.assert_allclose(found, [lod(y, x), line.slope, line.stderr], rtol=0.03)


def test_a_trait_changes_no_other_result_and_no_other_trait(study):
    cross, traits, network = study
    without, alone = cross.fit(**QUICK), cross.fit(traits=traits["gaps"].sample(frac=1, random_state=0), **QUICK)
    for name in ("edges", "finemapped", "signals", "hotspots", "hotspot_genes", "regulators"):
        assert_frame_equal(getattr(network, name), getattr(without, name), check_exact=True)
    assert (len(without.mediators), list(without.mediators)) == (0, list(network.mediators))
    own = network.mediators.query("trait == 'gaps'").reset_index(drop=True)
    assert_frame_equal(alone.mediators, own.assign(locus=alone.mediators["locus"]))


def test_a_covariate_is_taken_out_and_repeated_individuals_are_averaged():
    cross = Cross(120)
    cross.x[:, 100:] = cross.random.integers(2, size=(120, 100))  # or two lines are one by chance
    trait, batch = 0.8 * cross.y[:, 30] + cross.noise(), cross.noise()
    expression, calls, _ = cross.frames()
    tables = {"expression": expression, "genotypes": calls, "covariates": pd.Series(batch, calls.index)}
    once = cross.fit(**tables, traits=pd.Series(trait, calls.index), **QUICK).mediators
    twice = {key: pd.concat([table, table.add_suffix("b", axis=0)]) for key, table in tables.items()}
    apart = cross.noise()
    traits = pd.Series(np.r_[trait + apart, trait - apart] + 50 * np.r_[batch, batch], twice["genotypes"].index)
    with pytest.warns(UserWarning, match="averaged into one individual"):
        assert_frame_equal(cross.fit(**twice, traits=traits, **QUICK).mediators, once, atol=1e-3)


def cohort(calls, traits, random):
    """How many of the traits get a locus. The markers are unlinked, and every tenth is a gene's cis-eQTL."""
    places = pd.DataFrame({"chrom": np.arange(calls.shape[1]) * 10 // calls.shape[1]}).assign(
        position=lambda t: t.index + 1
    )
    genes = places[::10].reset_index(drop=True).assign(start=lambda t: t["position"], end=lambda t: t["position"])
    expression = calls[:, ::10] + random.normal(size=calls[:, ::10].shape)
    where = {"gene_positions": genes.reset_index(names="gene"), "marker_positions": places.reset_index(names="marker")}
    return twospls.fit(expression, calls, {0: 0}, traits=traits, **where, **QUICK).mediators["trait"].nunique()


@pytest.mark.slow
def test_a_rare_disease_gets_no_locus_from_rare_alleles(monkeypatch):
    random = np.random.default_rng(0)
    calls = random.binomial(2, random.uniform(0.04, 0.08, 600), (200, 600)).astype(float)
    cases = (random.random((200, 60)).argsort(axis=0) < 6).astype(float)
    assert cohort(calls, cases, np.random.default_rng(1)) <= 1
    monkeypatch.setattr(model, "overstated", lambda trait, marker: 0)
    assert cohort(calls, cases, np.random.default_rng(1)) >= 5


@pytest.mark.slow
def test_a_trait_that_differs_by_ancestry_gets_no_locus_though_the_genes_do_not_differ(monkeypatch):
    random, ancestry = np.random.default_rng(0), np.arange(200) % 3
    calls = random.binomial(2, random.beta(4, 4, (3, 600))[ancestry]).astype(float)
    traits = random.normal(size=(200, 30)) + random.normal(size=(3, 30))[ancestry]
    assert cohort(calls, traits, np.random.default_rng(1)) <= 1
    monkeypatch.setattr(model, "noise_of_trait", lambda genes, *_: genes)
    assert cohort(calls, traits, np.random.default_rng(1)) >= 10


def test_the_saddlepoint_follows_the_exact_tail_of_two_rare_things():
    samples, cases, carriers = 1000, 10, 100
    for both in (4, 6, 8):
        trait = np.arange(samples) < cases
        calls = (np.arange(samples) >= cases - both) & (np.arange(samples) < cases - both + carriers)
        trait, calls = (stats.zscore(each.astype(float)) / np.sqrt(samples) for each in (trait, calls))
        score = np.sqrt(samples) * trait @ calls
        exact = stats.hypergeom.logsf(both - 1, samples, carriers, cases) - stats.norm.logsf(score)
        assert 0.3 * exact < model.overstated(trait, calls) < 1.5 * exact
    normal = stats.zscore(np.random.default_rng(0).normal(size=samples) + 0.5 * calls / calls.std() / 3)
    assert model.overstated(normal / np.sqrt(samples), calls) < 0.5


@pytest.mark.slow
@needs_full_yeast
def test_traits_made_from_real_yeast_genes_get_their_gene_and_those_from_a_marker_get_none():
    data = truth.tables(truth.YEAST)
    traits, key = made.made_up(data, 25, seed=1)
    key = key[key["kind"].isin(["level + 0.5 noise", "level + noise", "marker + noise", "marker + another gene"])]
    # The sum of a broad hotspot's targets, as growth is. Whitening takes it for noise.
    broad = data.marker_positions.query("chrom == 15 and position > 170_000")["marker"].iloc[0]
    fit = data.expression.corrwith(data.genotypes[broad])
    growth = data.expression[fit.nlargest(100).index].mean(axis=1)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        mediators = truth.network(data, traits=traits[key.index].assign(growth=growth)).mediators
    scores = made.scores(mediators, made.fall_in_lod(data, traits[key.index]), key)
    assert scores.filter(like="level", axis=0)["first"].min() >= 0.85
    assert scores.filter(like="marker", axis=0)["wrong_and_sure"].mean() <= 0.1
    assert "15" in set(mediators.query("trait == 'growth'")["chrom"])


@pytest.mark.slow
@needs_data("mouse-protein")
def test_both_published_mediators_of_the_mouse_come_first_for_their_proteins_as_traits(tmp_path):
    files = truth.files("mouse-protein") | {"covariates": truth.DATA / "mouse-protein" / "covariates.tsv"}
    proteins = pd.read_csv(files["expression"], sep="\t", index_col=0)
    proteins.loc[["Tmem68", "Snx4"]].to_csv(traits := tmp_path / "traits.tsv", sep="\t")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # there are genotypes at two loci only
        data = twospls.map_cis(twospls.run_qc(twospls.read_dataset(**files, traits=traits)), window=3_000_000)
        network = twospls.fit(data)
    first = network.mediators.drop_duplicates("trait").query("probability > 0.9")
    assert dict(zip(first["trait"], first["gene"], strict=True)) == {"Tmem68": "Nnt", "Snx4": "Snx7"}
    assert truth.is_among(truth.table(truth.DATA / "mouse-protein" / "truth.tsv"), network.passed).all()
