"""A data set in several files of samples reads as the same data in one."""

import numpy as np
import pandas as pd
import pytest
from support import read_files
from writers import vcf_of, write_bcf, write_bed

from twospls.base.errors import InputError

EXPRESSION = ["gene,a,b\ng1,1,2\ng2,3,4\nlost,0,0\n", "sample\tg2\tg1\nc\t7\t5\nd\t8\t6\n"]
GENOTYPES = ["marker,a,b\nm1,0,1\nm2,2,1\n", "marker,c,d\nextra,0,0\nm2,0,NA\nm1,2,2\n"]
COVARIATES = ["sample,batch,age\na,x,1\nb,x,2\n", "id;c;d\nAge;3,5;4\nbatch;y;y\n"]


@pytest.fixture
def read(write):
    def read(**changed):
        texts = {"expression": EXPRESSION, "genotypes": GENOTYPES, "covariates": COVARIATES} | changed
        files = {key: [str(write(text, f"{key}{i}")) for i, text in enumerate(each, 1)] for key, each in texts.items()}
        return read_files(files | {"instruments": write("gene,marker\ng1,m1\n")})

    return read


def test_batches_may_differ_in_order_orientation_and_extras(read):
    (phenotypes, panel, _), genotypes = read()
    assert [part.tolist() for part in phenotypes.expression] == [
        ["g1", "g2"],
        list("abcd"),
        [[1, 2, 5, 6], [3, 4, 7, 8]],
    ]
    assert (panel.markers.tolist(), panel.samples.tolist()) == (["m1", "m2"], list("abcd"))
    np.testing.assert_array_equal(genotypes, [[0, 1, 2, 2], [2, 1, 0, np.nan]])
    assert phenotypes.covariates.take(["batch=y", "age"], "abcd").values.tolist() == [[0, 0, 1, 1], [1, 2, 3.5, 4]]


def test_a_pattern_takes_every_batch_and_each_batch_may_be_split_by_chromosome(read, write, tmp_path):
    expected = read()[1]
    for name, text in {"x1": "marker,a,b\nm1,0,1\n", "x2": "marker,b,a\nm2,1,2\n", "x3": GENOTYPES[1]}.items():
        write(text, name)
    files = {
        "expression": tmp_path / "expression*",
        "genotypes": tmp_path / "x*",
        "instruments": tmp_path / "table.txt",
    }
    np.testing.assert_array_equal(read_files(files)[1], expected)


@pytest.mark.parametrize(
    ("key", "second", "message"),
    [
        ("expression", "gene,b,c\ng1,1,2\n", r"'b' is in both .*expression1 and .*expression2"),
        ("expression", "gene,c,d\nh1,1,2\n", r"expression2 shares no gene.*'h1'"),
        ("expression", "gene,c,d\ng1,1,x\ng2,1,2\n", r"expression2, line 2"),
        ("genotypes", "marker,b,c\nm1,0,2\n", r"differ in their samples.*Both have 'b'"),
        ("genotypes", "marker,c,d\nn1,0,2\n", "share no marker, by name"),
        ("genotypes", "marker,c,d\nm1,1,2\nm2,2,1\n", r"0 to 2, and those of .*genotypes2 are two classes, 1/2"),
        ("covariates", "sample,batch\nc,y\nd,y\n", "differ in their covariates: no sample of .* has 'age'"),
        ("covariates", "sample,batch,age\nc,y,3\nd,y,old\n", r"covariates2, line 3: 'old' is not a number"),
    ],
)
def test_batches_that_do_not_fit_say_why(read, key, second, message):
    first = {"expression": EXPRESSION, "genotypes": GENOTYPES, "covariates": COVARIATES}[key][0]
    with pytest.raises(InputError, match=message):
        read(**{key: [first, second]})


def test_a_batch_in_plinks_format_is_matched_by_place_and_counts_the_same_allele(tmp_path, write):
    calls, samples = np.random.default_rng(1).integers(3, size=(3000, 20)), [f"s{i}" for i in range(20)]
    table = pd.DataFrame(calls, columns=samples)
    places = pd.DataFrame({"marker": table.index, "chrom": "chr1", "position": table.index + 1})
    write_bcf(tmp_path / "old.bcf", write(vcf_of(table[samples[:10]], places), "old.vcf"))
    new = table[samples[10:]][5:]
    is_rare = new.mean(axis=1) < 1  # PLINK 1 counts the minor allele
    alleles = np.where(is_rare, "T", "C"), np.where(is_rare, "C", "T")
    write_bed(tmp_path / "new.bed", new.where(is_rare, 2 - new), places[5:].assign(chrom="1", marker="."), *alleles)
    files = {
        "expression": write(f"gene,{','.join(samples)}\ng1{',1' * 20}\n", "expression"),
        "genotypes": [str(tmp_path / "old.bcf"), str(tmp_path / "new")],
        "instruments": write("gene,marker\ng1,m1\n"),
    }
    np.testing.assert_array_equal(read_files(files)[1], calls[5:])
