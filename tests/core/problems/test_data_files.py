import json
import re

import numpy as np
import openpyxl
import pytest
from support import read_csv, reference_data, solve

from natopti_gui import InputError
from natopti_gui.core.objectives.fit import Fit
from natopti_gui.core.problems.problem_file import problem_from_document
from natopti_gui.core.problems.spec import ProblemSpec

ROWS = ((0.5, 1250.25), (1.0, -2.5e-3), (2.125, 3.0))
CLEAN = "čas,y\n0.5,1250.25\n1,-2.5e-3\n2.125,3\n"


def fit(path, model="a*čas", target="y", variables=("a",), reach=(-1000, 1000), **more):
    objective = {"fit": model, "data": path.name, "target": target, **more}
    bounds = {name: {"min": reach[0], "max": reach[1]} for name in variables}
    return problem_from_document({"objective": objective, "variables": bounds}, path.parent, "fit")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250")),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1250"),
        (CLEAN.replace(",", "\t").replace(".", ","), "utf-16"),
        (CLEAN.replace(",", "   "), "utf-8"),
        ("Run of 3 May, by the new method\n\n" + CLEAN.replace("\n1,", "\n\n,\n1,") + "\n\n", "utf-8"),
        ("sep=;\nČAS [s] ; Y (mm);note\n0,5;1.250,25;fine\n1;−2,5E-03;\n2,125;3;\n", "utf-8"),
        ('"y","čas"\n"1,250.25","0.5"\n-0.0025,1\n3,2.125\n', "utf-8"),
        ("# exported\n" + CLEAN, "utf-8"),
    ],
)
def test_any_saving_gives_the_same_rows(write, text, encoding):
    assert fit(write("d.csv", text, encoding)).objective.rows == ROWS


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "only"])
    sheet = book.create_sheet()
    for row in (["A title"], [], [None, "čas", "y"], *([None, *each] for each in ROWS)):
        sheet.append(row)
    book.save(tmp_path / "d.xlsx")
    assert fit(tmp_path / "d.xlsx").objective.rows == ROWS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("čas,y\n1,2\n2,many\n", "row 3, column y: 'many' is not a number"),
        ("čas,y\n1,\n2,\n", "no rows of data. Left out: rows 2 and 3, no value for y"),
        ('čas,y\n1,"1,234"\n', "row 2, column y: '1,234' may be 1.234 or 1234"),
        ("čas,y\n1,5,2,5\n", "Row 2 has 4 cells"),
        ("čas,z\n1,2\n", "Unknown column 'y'"),
        ("čas,y,y\n1,2,3\n", "2 columns called 'y'"),
        ("čas,y\n", "no rows of data"),
        ("PK\x03\x04 not really", "not a readable xlsx"),
    ],
)
def test_what_is_ambiguous_or_wrong_names_row_and_cause(write, text, words):
    with pytest.raises(InputError, match=words):
        fit(write("d.csv", text))


@pytest.mark.parametrize(("mark", "value"), [(",", 1.234), (".", 1234)])
def test_the_decimal_mark_can_be_stated(write, mark, value):
    assert fit(write("d.csv", 'čas,y\n1,"1,234"\n'), decimal=mark).objective.rows == ((1, value),)


def test_how_a_file_was_read_is_neither_stored_nor_part_of_the_key(write):
    clean = fit(write("d.csv", CLEAN))
    untidy = fit(write("d.csv", CLEAN + "3,NA\n"), header_row=1)
    assert (clean.notes, len(untidy.notes)) == ((), 1)
    assert untidy.key == clean.key == "f73ea2370c1c17f01f336df0"  # as release 1 gave it
    assert ProblemSpec.from_data(json.loads(json.dumps(untidy.to_data()))) == clean


def test_a_column_is_known_without_its_unit_and_a_model_that_uses_none_is_noted(write):
    path = write("d.csv", "t/s,y\n1,2\n")
    assert (fit(path, "a*t").objective.columns, fit(path, "a*t_s").objective.columns) == (("t", "y"), ("t_s", "y"))
    assert "It could use t_s" in fit(path, "a + 1").notes[0]


@pytest.mark.parametrize(("heading", "name"), [("d", "D"), ("E (V)", "e"), ("X1", "x1")])
def test_a_column_comes_before_a_built_in_name_in_another_case(write, heading, name):
    assert fit(write("d.csv", f"{heading},y\n7,2\n"), f"a*{name}").objective.rows == ((7, 2),)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"header_row": -1}, "header_row"),
        ({"keep_rows": ["last"]}, "keep_rows is a list of row numbers"),
        ({"keep_rows": [2], "skip_rows": [2]}, "Row 2 is in both"),
        ({"sheet": "Data"}, "has no sheets"),
    ],
)
def test_a_bad_setting_is_named(write, keys, words):
    with pytest.raises(InputError, match=words):
        fit(write("d.csv", CLEAN), **keys)


def test_check_prints_the_reading_and_refuses_with_the_cell(natopti, write):
    write("d.csv", "id,t,y\n,s,mV\nP,1,2\nQ,2,5\nSum,3,7\n")
    problem = write(
        "p.toml", '[objective]\nfit = "2a*t/pi"\ndata = "d.csv"\ntarget = "y"\n[variables]\na = { min = 0, max = 1 }'
    )
    status, printed, notes = natopti("check", problem)
    assert (status, notes.count("Note: d.csv: row")) == (0, 2)
    for words in ("variables: a; columns: t; constants: pi", "target: y (column 3, in mV)", "row 5, summary (Sum)"):
        assert words in printed
    report = json.loads(natopti("check", problem, "--json")[1])
    assert (report["data_rows"], report["formula"]["columns"], report["reading"]["header_row"]) == (2, ["t"], 1)
    assert [(each["row"], each["reason"]) for each in report["reading"]["left_out"]] == [(2, "units"), (5, "summary")]
    write("d.csv", "t,y\n1,2\n2,five\n")
    status, _, errors = natopti("check", problem)
    assert (status, "row 3, column y" in errors) == (2, True)


@pytest.mark.parametrize("name", ["Bennett5", "Gauss3", "Lanczos3", "MGH10", "Thurber"])
def test_nists_own_files_give_the_certified_sum_of_squares(name):
    path = reference_data(f"nist/{name}.dat")
    text = path.read_text()
    certified = dict(re.findall(r"^ +(b\d) = +\S+ +\S+ +(\S+)", text, re.MULTILINE))
    model = re.search(r"\n +y += (.*?)\+ +e\s", text, re.DOTALL)[1].translate(str.maketrans("[]\n", "() "))
    problem = fit(path, model, variables=list(certified))
    squares = Fit(problem).values(np.array([list(map(float, certified.values()))]))
    assert problem.notes == ()
    assert squares[0] == pytest.approx(float(re.search(r"Sum of Squares: +(\S+)", text)[1]), rel=1e-6)


def test_a_fit_recovers_a_line_and_says_when_a_bound_holds_it(write):
    path = write("d.csv", "x,y\n0,1\n1,3\n2,5.5\n")
    assert solve(fit(path, "a*x + b", variables="ab"), budget=1500).point == pytest.approx([2.25, 11 / 12])
    assert "At a bound: a" in " ".join(solve(fit(path, "a*x + b", variables="ab", reach=(0, 2)), budget=1500).notes)


@pytest.mark.parametrize("reach", [(-1000, 1000), (0, 100_000)])
def test_the_certified_fits_of_nist(reach):
    folder = reference_data("nist")
    for row in read_csv(folder / "certified.csv"):
        names = [each.partition("=")[0] for each in row["parameters"].split()]
        outcome = solve(fit(folder / row["file"], row["model"], variables=names, reach=reach))
        assert outcome.best == pytest.approx(float(row["residual_sum_of_squares"]), rel=5e-7)
