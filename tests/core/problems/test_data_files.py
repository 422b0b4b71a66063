import openpyxl
import pytest
from support import read_csv, reference_data, solve

from natopti_gui import InputError
from natopti_gui.core.problems.measurements import append_rows
from natopti_gui.core.problems.problem_file import problem_from_document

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
        ("čas,y\n1,2\n2,\n", "row 3, column y: the value is missing"),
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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_added_rows_keep_the_files_form(write, encoding):
    path = write("d.csv", "y;note;čas\r\n1,5;měď;2", encoding)
    append_rows(path, ["čas", "y"], [[0.25, 7.5]])
    assert path.read_bytes() == "y;note;čas\r\n1,5;měď;2\r\n7,5;;0,25\r\n".encode(encoding)


def test_rows_are_added_to_a_new_workbook_and_to_an_old_one(tmp_path):
    for row in ROWS:
        append_rows(tmp_path / "d.xlsx", ["čas", "y"], [row])
    assert fit(tmp_path / "d.xlsx").objective.rows == ROWS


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
