"""The simulator gives what each setting says, and the scores are what their names say."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats
from sklearn.metrics import average_precision_score
from support import ROOT

import twospls
from twospls.base.errors import InputError
from twospls.config import simulation
from twospls.config.inputs import check_inputs
from twospls.config.loading import read_config_files
from twospls.config.schema import resolve
from twospls.simulate import networks, scores
from twospls.simulate.setting import Setting

STUDY = yaml.safe_load((ROOT / "config" / "simulation.yaml").read_text())["simulation"]
SETTINGS = {name: entry for name, entry in STUDY["settings"].items() if "population" not in entry}


def gamma_of(data, edges=None):
    genes = data.expression.columns
    table = (data.edges if edges is None else edges).pivot(index="regulator", columns="target", values="effect")
    return table.reindex(index=genes, columns=genes).fillna(0).to_numpy()


def errors_of(data, effects=1):
    cis = (data.genotypes.to_numpy().reshape(*data.expression.shape, -1) * effects).sum(axis=2)
    return data.expression.to_numpy() - data.expression.to_numpy() @ gamma_of(data) - cis


@pytest.mark.parametrize("name", SETTINGS)
def test_each_setting_solves_its_equations_with_the_stated_network_and_errors(name):
    setting = Setting(**SETTINGS[name])
    data = setting.draw(200, 1, 1)
    graph = nx.DiGraph(list(zip(data.edges["regulator"], data.edges["target"], strict=True)))
    assert nx.is_directed_acyclic_graph(graph) != setting.cyclic
    assert len(data.edges) == setting.degree * (300 - setting.hubs) + 5 * setting.hubs
    assert data.edges["effect"].abs().between(0.5, 1).all()
    assert 0.35 < (data.edges["regulator"] < data.edges["target"]).mean() < 0.65  # the order is shuffled
    errors = errors_of(data, setting.cis_effect) / setting.noise
    if setting.hidden_factors:
        assert np.sum(np.linalg.svdvals(errors) > 1.2 * (200**0.5 + 300**0.5)) == setting.hidden_factors
    else:
        assert stats.kstest(errors.ravel(), (stats.t(3) if setting.t_freedom else stats.norm).cdf).statistic < 0.01
    assert data.genotypes.stack().value_counts(normalize=True).sort_index().tolist() == pytest.approx(
        [0.25, 0.5, 0.25], abs=0.02
    )


def test_correlated_markers_and_the_strongest_of_them():
    data = Setting(**SETTINGS["uncertain-sparse"] | {"genes": 20}).draw(4000, 1, 1)
    expected = np.kron(np.eye(20), np.full((3, 3), 0.8) + 0.2 * np.eye(3))
    np.testing.assert_allclose(data.genotypes.corr(), expected, atol=0.07)
    assert list(data.instruments.values()) == [[marker] for marker in data.genotypes.columns[::3]]


def test_linkage_follows_haldane_within_chromosomes_only():
    correlation = np.diag(Setting(genes=20, chromosomes=2).draw(4000, 1, 1).genotypes.corr(), 1)
    np.testing.assert_allclose(correlation, np.where(np.arange(19) == 9, 0, np.exp(-0.2)), atol=0.05)


def test_a_data_set_keeps_its_network_across_sizes_and_errors():
    first = Setting(genes=20).draw(30, 1, 1).edges
    assert first.equals(Setting(genes=20, noise=1).draw(50, 1, 1).edges)
    assert not first.equals(Setting(genes=20).draw(30, 1, 2).edges)


def test_impossible_settings_say_why():
    with pytest.raises(InputError, match="cyclic and solvable"):
        networks.cyclic_network(5, 0.2, np.random.default_rng(1))
    with pytest.raises(InputError, match="4 usable markers of 20 samples"):
        Setting(genes=5).draw(20, 1, 1, np.ones((4, 20)))


@pytest.mark.parametrize("seed", range(8))
def test_the_scores_equal_scikit_learns_and_numpys(seed):
    data, random = Setting(genes=12, degree=2).draw(10, seed, 1), np.random.default_rng(seed)
    truth, genes, free = gamma_of(data), data.expression.columns, ~np.eye(12, dtype=bool)
    guess = np.round(truth + random.normal(0, 0.4, truth.shape), 1) * free * (random.random(truth.shape) < seed / 7)
    regulator, target = np.nonzero(guess)
    edges = pd.DataFrame({"regulator": genes[regulator], "target": genes[target], "effect": guess[guess != 0]})
    assert scores.average_precision(data, edges) == pytest.approx(
        average_precision_score(truth[free] != 0, np.abs(guess[free]))
    )
    assert scores.effect_error(data, edges) == pytest.approx(np.linalg.norm(guess - truth) / np.linalg.norm(truth))


def test_a_study_without_instruments_finds_nothing():
    data = Setting(genes=5, cis_share=0, degree=0.4).draw(30, 2, 1)
    assert data.instruments == {}
    assert scores.evaluate(data) == {"edges": 0, "power": 0, "fdr": 0, "aupr": 2 / 20, "effect_error": 1}


def test_targets_without_instruments_count():
    data = Setting(genes=30, cis_share=0.5, degree=0.5, noise=0.3).draw(200, 1, 1)
    regulator, target = (data.edges[column].isin(data.instruments) for column in ("regulator", "target"))
    assert scores.evaluate(data)["power"] > (regulator & target).mean()


def test_finemapping_is_scored_by_q_value_and_ranked_by_probability():
    data = Setting(genes=40, chromosomes=2, cis_share=0.6, coding_share=0.3, degree=0.5, noise=1).draw(200, 1, 1)
    positions = {"gene_positions": data.gene_positions, "marker_positions": data.marker_positions}
    pairs = twospls.fit(data.expression, data.genotypes, data.instruments, targets="all", **positions).finemapped
    found, free = scores.evaluate(data, finemap=True), ~np.eye(40, dtype=bool)
    assert (found["power"], found["fdr"]) == data.score(pairs[pairs["q_value"] <= 0.05])
    assert found["power"] > 0
    probability = gamma_of(data, pairs.assign(effect=pairs["probability"]))
    assert found["aupr"] == pytest.approx(average_precision_score(gamma_of(data)[free] != 0, probability[free]))


def test_a_study_that_names_no_methods_scores_three_lists():
    methods = resolve({"simulation": {"settings": {"a": {}}}}, ROOT)["simulation"]["methods"]
    assert methods == {"2spls": {}, "2spls-confirmed": {"confirm": True}, "finemapped": {"finemap": True}}


def test_the_schema_and_the_setting_have_the_same_keys():
    schema = yaml.safe_load((ROOT / "workflow" / "schemas" / "config.schema.yaml").read_text())
    keys = schema["properties"]["simulation"]["properties"]["settings"]["additionalProperties"]["properties"]
    assert simulation.setting_of({"settings": {"a": keys}}, "a").keys() == vars(Setting()).keys()


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "simulation.md").read_text()
    study, code = (page.split(f"```{language}")[1].split("```")[0] for language in ("yaml", "python"))
    (tmp_path / "geno.vcf.gz").touch()
    config = resolve(yaml.safe_load(study), ROOT)
    check_inputs(config)
    design = np.random.default_rng(1).integers(2, size=(1000, 50)).astype(float)
    assert Setting(**simulation.setting_of(config["simulation"], "mine")).draw(50, 1, 1, design).instruments
    exec(code, {})
    assert len(list(tmp_path.glob("*.tsv"))) == 4


def test_the_reduced_grid_has_every_setting_and_method():
    config = resolve(
        read_config_files(ROOT / "config" / f"{name}.yaml" for name in ("simulation", "simulation-reduced")), ROOT
    )
    check_inputs(config)
    assert config["datasets"] == {}
    first = {path for path in simulation.score_files(config["simulation"]) if path.endswith(".1.npz")}
    assert len(first) == len(SETTINGS) * 8 * 3 - 1 + 3 * 4 * 2
    assert "results/simulation/scores/cyclic-dense-3/n-1000/2sal.1.npz" not in first  # too slow


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"settings": {"a b": {}}}, "cannot name a file"),
        ({"settings": {"a": {"markers": 3, "cis_effect": [1, 2]}}}, "has 2 cis effects"),
        ({"settings": {"a": {"genotypes": "nowhere.vcf"}}}, "nowhere.vcf, which does not exist"),
        ({"settings": {"a": {"cyclic": True, "hubs": 2}}}, "hubs are drawn only"),
        ({"settings": {"a": {"data_sets": {"sml": 1}}}}, "has `data_sets` for 'sml'"),
        ({"settings": {"a": {"hub_targets": 9}}}, "`hub_targets`, which does nothing alone.\n.*Add `hubs`"),
        ({"settings": {"a": {"direct_hotspots": 1, "bystanders": 1}}}, "Add `activity_hotspots`"),
        ({"settings": {"a": {"edge_effects": [2, 1]}}}, "from 2 down to 1"),
        ({"settings": {"a": {"edge_effects": [1, 2, 3]}}}, "a list whose length is at most 2"),
        ({"settings": {"a": {"hubs": 1, "hub_targets": [5, 400]}}}, "400 for `hub_targets`, and only 300 genes"),
        ({"settings": {"a": {"coding_share": 0.7, "null_share": 0.4}}}, "add up to at most 1"),
        ({"settings": {"a": {"fst": 0.1}}}, "Add `population: outbred`"),
        (
            {"settings": {"a": {"genotypes": "a.vcf", "population": "outbred", "fst": 0.1}}},
            "both `genotypes` and `fst`",
        ),
        ({"settings": {"a": {"population": "outbred", "marker_correlation": 0.5}}}, "haplotypes link its markers"),
        ({"settings": {"a": {"chromosome_length": 2}}}, "`chromosome_length`, but its genes are unlinked"),
        ({"settings": {"a": {"activity_hotspots": 1, "bystanders": 2}}}, "several `bystanders`"),
        ({"methods": {"m": {"confirm": True, "finemap": True}}}, "Make it two methods"),
        ({"settings": {"a": {"gene": 3}}}, "Did you mean 'genes'"),
        ({"settings": {"a": {}}, "figures": {"f": {"rows": {"r": {"l": "b"}}}}}, "the figure 'f' shows 'b'"),
    ],
)
def test_a_bad_study_gets_the_cause(section, message):
    with pytest.raises(InputError, match=message):
        check_inputs(resolve({"simulation": section}, ROOT))
