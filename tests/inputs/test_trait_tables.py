"""The table of traits, from a file or from memory."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from tidy import SAMPLES

import twospls
from twospls.base.errors import InputError


@pytest.fixture
def traits(tidy):
    weight = tidy.expression.loc["G1"].round(1).mask(np.arange(60) % 7 == 0)
    return pd.DataFrame({"weight": weight, "sick": (np.arange(60) % 4 == 1) * 1.0}).rename_axis("sample")


def read(tidy, **changes):
    return twospls.read_dataset(**tidy.entry(**changes)).traits


def test_a_table_reads_alike_however_it_is_laid_out(tidy, traits):
    expected = traits.rename_axis(None)
    plink = traits.fillna(-9).rename_axis("IID").reset_index()
    plink.insert(0, "#FID", "0")
    batches = [tidy.write(f"{part}.tsv", traits.iloc[part::2]) for part in (0, 1)]
    others = tidy.write("t.csv", traits.T.rename_axis("trait"), sep=";", decimal=",", na_rep="NA")
    for given in (traits, others, plink, batches):
        assert_frame_equal(
            read(tidy, traits=given).sort_index(), expected, check_index_type=False, check_column_type=False
        )


@pytest.mark.parametrize("words", [("no", "yes"), ("control", "case"), ("unaffected", "affected"), ("FALSE", "TRUE")])
def test_of_two_words_the_one_that_means_yes_counts(tidy, traits, words):
    worded = traits.assign(sick=np.array(words)[traits["sick"].astype(int)])
    assert read(tidy, traits=worded)["sick"].tolist() == traits["sick"].tolist()
    assert (
        twospls.make_dataset(tidy.expression.T, tidy.calls.T, traits=worded).traits["sick"].tolist()
        == traits["sick"].tolist()
    )


def test_plinks_zero_is_missing_among_cases_and_controls(tidy):
    table = pd.DataFrame({"FID": "0", "IID": SAMPLES, "sick": np.arange(60) % 3})
    assert read(tidy, traits=table)["sick"].value_counts(dropna=False).to_dict().keys() >= {1, 2}
    assert read(tidy, traits=table)["sick"].isna().sum() == 20
    assert read(tidy, traits=table.drop(columns="FID").rename(columns={"IID": "sample"}))["sick"].notna().all()


def test_the_samples_may_have_either_name_of_the_sample_map(tidy, traits):
    rna = {name: f"rna_{name}" for name in SAMPLES}
    pairs = pd.DataFrame({"sample": list(rna.values()), "donor": SAMPLES})
    others = {"expression": tidy.expression.rename(columns=rna), "sample_map": pairs}
    assert_frame_equal(read(tidy, traits=traits.rename(index=rna), **others), read(tidy, traits=traits))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.rename(index="mouse{}".format), r"traits.tsv shares no sample with the expression. .*'mouseS01'"),
        (lambda t: pd.concat([t, pd.DataFrame({"late": [1.0]}, ["X9"])]), "'late' has a value for no sample .* 'X9'"),
        (lambda t: t.assign(coat=["red", "tan", "black"] * 20), "the trait 'coat' has 3 levels"),
        (lambda t: t.assign(weight=["1.5"] * 59 + ["2 g"]), r"line 61: '2 g' is not a number, .* the trait 'weight'"),
        (lambda t: t.fillna(-999), "the trait 'weight' is -999 in 9 samples"),
        (lambda t: pd.DataFrame(1, t.index, range(1001)).add_prefix("t"), "more than 1,000 traits"),
    ],
)
def test_a_faulty_table_stops_with_its_cause(tidy, traits, spoil, message):
    spoiled = spoil(traits).rename_axis("sample")
    with pytest.raises(InputError, match=message):
        read(tidy, traits=spoiled)
    with pytest.raises(InputError, match=message.replace("traits.tsv", "`traits`").replace("line 61", "'S60'")):
        twospls.make_dataset(tidy.expression.T, tidy.calls.T, traits=spoiled)


def test_check_names_the_traits_and_samples_that_cannot_be_used(tidy, traits):
    useless = {"age": tidy.covariates["age"], "flat": 1, "few": traits["weight"].head(9)}
    sound, said = tidy.check(traits=pd.concat([traits.assign(**useless), traits.head(1).rename(index="x{}".format)]))
    assert sound
    for part in ("Traits: 2", "'age': explained by the cov", "'flat': off its commonest", "'few': known in", "'xS01'"):
        assert part in said
    sound, said = tidy.check(traits=traits[[]].assign(**useless))
    assert (sound, "No trait can be mapped" in said) == (False, True)


def test_traits_need_fine_mapping(tidy, traits):
    sound, said = tidy.check({"finemap": {"enabled": False}}, traits=traits)
    assert (sound, "mapped by fine-mapping" in said) == (False, True)
    with pytest.raises(InputError, match="mapped by fine-mapping"):
        twospls.fit(tidy.load(traits=traits), finemap=False)
