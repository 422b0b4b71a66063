import openpyxl
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from user import pixels

from natopti_gui.base.files import read_toml
from natopti_gui.ui.editors.data_model import USE
from natopti_gui.ui.editors.problem_editor import ProblemEditor
from natopti_gui.ui.kit import theme

UNTIDY = "Run of 3 May\nid,t,height,remark\n,s,mm,\nP,1,4,ok\nQ,2,NA,lost\nR,3,8,ok\nS,4,10,ok\nTotal,10,22,\n"


def dropped(user, path):
    user.drop(path)
    return user.dialog(ProblemEditor)


def reasons(view):
    return [view.rows.index(line, USE).data() for line in range(view.rows.rowCount())]


def tick(user, view, number):
    box = view.table.visualRect(view.rows.index(view.rows.line_of(number), USE))
    place = QPoint(box.left() + 9, box.center().y())
    user.qtbot.mouseClick(view.table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    user.settle()


def cell_pixels(view, number, place):
    box = view.table.visualRect(view.rows.index(view.rows.line_of(number), place + 1))
    return pixels(view.table.viewport())[box.top() : box.bottom(), box.left() : box.right()]


def saved_objective(user, editor):
    user.click("Use this problem", editor)
    user.settle()
    return read_toml(user.window.setup.problems.file)["objective"]


def test_the_preview_marks_columns_and_rows_and_a_click_takes_a_row_back_in(user, write):
    editor = dropped(user, write("growth.csv", UNTIDY))
    view = editor.preview.data
    assert editor.objective.target.currentText() == "height"
    user.type(editor.objective.formula, "2a*t + pi")
    user.settle()
    assert reasons(view) == ["above the table", "header", "units", "", "no value for height", "", "", "summary (Total)"]
    assert [view.rows.heading(place) for place in range(3)] == ["id\n", "t\nused, in s", "height\ntarget, in mm"]
    assert cell_pixels(view, 4, 1)[1, 1].tolist() != cell_pixels(view, 4, 0)[1, 1].tolist()
    assert cell_pixels(view, 8, 0).min() >= min(QColor(theme.muted()).getRgb()[:3]) > cell_pixels(view, 4, 0).min()
    assert "variables: a; columns: t; constants: pi" in editor.reading.formulas.toPlainText()
    assert "row 8 was left out" in editor.reading.notes.toPlainText()
    for number in (8, 4, 6, 6, 5):
        tick(user, view, number)
    assert reasons(view)[3:] == ["skipped", "no value for height", "", "", "taken in"]
    objective = saved_objective(user, editor)
    assert (objective["keep_rows"], objective["skip_rows"]) == ([8], [4])
    assert user.window.setup.problem.objective.rows == ((3, 8), (4, 10), (10, 22))
    user.click("Edit", user.window.setup)
    assert saved_objective(user, user.dialog(ProblemEditor)) == objective


def test_another_sheet_and_header_row_are_picked(user, tmp_path):
    book = openpyxl.Workbook()
    for row in (["t", "v"], [1, 1], [2, 2]):
        book.active.append(row)
    sheet = book.create_sheet("June")
    for row in (["t", "v"], [5, 5], [6, 6], [7, 7], [], ["t", "w"], [1, 3], [2, 6]):
        sheet.append(row)
    book.save(tmp_path / "runs.xlsx")
    editor = dropped(user, tmp_path / "runs.xlsx")
    view = editor.preview.data
    user.type(editor.objective.formula, "a*t")
    user.settle()
    assert "sheet 'Sheet' was read, not 'June'" in editor.reading.notes.toPlainText()
    user.pick(view.sheet, "June")
    user.settle()
    assert reasons(view)[4:] == ["another table"] * 3
    user.pick(view.header_row, "row 6: t  w")
    user.settle()
    objective = saved_objective(user, editor)
    assert (objective["sheet"], objective["header_row"], objective["target"]) == ("June", 6, "w")
    assert user.window.setup.problem.objective.rows == ((1, 3), (2, 6))


def test_a_cell_that_cannot_be_read_is_shown_and_its_row_can_be_left_out(user, write):
    rows = "".join(f"{t} {'oops' if t == 300 else 2 * t}\n" for t in range(400))
    editor = dropped(user, write("long.dat", f"Data:  1 response\n\nData:  x  y\n{rows}"))
    view = editor.preview.data
    user.type(editor.objective.formula, "a*x")
    user.settle()
    assert "row 304, column y" in editor.verdict.text()
    assert view.table.viewport().rect().contains(view.table.visualRect(view.rows.index(view.rows.line_of(304), USE)))
    tick(user, view, 304)
    assert saved_objective(user, editor)["skip_rows"] == [304]


def test_parameters_that_a_preamble_lists_are_not_taken_for_columns(user, write):
    preamble = "Model: 2 Parameters (b1 and b2)\n\n y = b1 + b2 * x\n\n b1 = 1 2 3\n b2 = 4 5 6\n\n"
    editor = dropped(user, write("line.dat", preamble + "Data: y x\n 3 1\n 5 2\n"))
    for model in ("b1 + b2", "b1 + b2*x"):
        user.type(editor.objective.formula, model)
        user.settle()
        assert (editor.variables.names(), editor.objective.target.currentText()) == (["b1", "b2"], "y")
    assert editor.preview.data.rows.sight.data.values == ((1, 3), (2, 5))


def test_the_order_of_day_and_month_is_asked_for(user, write):
    editor = dropped(user, write("days.csv", "day,count\n01/02/2024,1\n01/03/2024,2\n"))
    view = editor.preview.data
    user.type(editor.objective.formula, "a*day")
    user.settle()
    assert view.date_order.isVisible()
    assert not editor.use_button.isEnabled()
    user.pick(view.date_order, "day first")
    user.settle()
    assert (view.rows.text(2, 0), view.rows.heading(0)) == ("29", "day\nused, in days")


def test_the_laboratory_says_what_it_left_out(user, write):
    write("m.csv", "run,load,gain\n# 1,1,20\n# 2,2,35\nMean,1.5,27.5\n")
    user.drop(write("p.toml", '[objective]\ndata = "m.csv"\ntarget = "gain"\n[variables]\nload = { min = 1, max = 3 }'))
    laboratory = user.window.laboratory
    assert (laboratory.notes.isVisible(), len(laboratory.measured.sheets.rows)) == (True, 2)
    assert "row 4 was left out" in laboratory.notes.text()
