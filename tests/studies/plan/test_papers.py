from support import read_csv

from natopti_gui.core.problems.functions import FUNCTIONS


def test_the_thesis_is_reproduced(natopti, tmp_path):
    assert natopti("batch", "patek-2009", "--out", tmp_path / "r.natopti", "--seed", 314)[0] == 0
    natopti("export", tmp_path / "r.natopti", "--table", "summary", "--to", tmp_path / "summary.csv")
    rows = read_csv(tmp_path / "summary.csv")
    spans = {
        row["problem"]: float(row["published"]) - FUNCTIONS[row["problem"]].minimum(30)[0]
        for row in rows
        if row["label"] == "RANDOM"
    }
    assert (len(rows), {row["runs"] for row in rows}) == (124, {"10"})
    assert sum(float(row["mean"]) - float(row["published"]) <= 0.05 * spans[row["problem"]] for row in rows) >= 110
