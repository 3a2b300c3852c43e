"""R 4 saved two-genes.RData in the layout of the paper's file, so that this test needs neither R nor the yeast data."""

from support import ROOT

from twospls.read import yeast


def test_an_r_list_becomes_the_three_tables():
    tables = {name: table.to_numpy().tolist() for name, table in yeast.convert(ROOT / "tests/two-genes.RData").items()}
    assert tables == {
        "expression": [["YAL009W", 0.5, -1, 2], ["YER044C-A", 1, 0, 0.25]],
        "genotypes": [["m1", 0, 1, 1], ["m2", 1, 0.5, 0], ["m3", 0, 0, 1]],
        "instruments": [["YAL009W", "m2"], ["YER044C-A", "m1"], ["YER044C-A", "m3"]],
    }
