import re
import shutil
import subprocess

import pytest

from natopti_gui.report.figure import Figure, Line
from natopti_gui.report.figure_files import Width, write_figure
from natopti_gui.report.notation import Notation
from natopti_gui.report.sheet import Sheet
from natopti_gui.report.styles import marker_of, pattern_of
from natopti_gui.report.table_files import write_sheet
from natopti_gui.report.ticks import log_values, tick_texts


@pytest.mark.parametrize("span", [(1e-9, 1e3), (0.3, 7), (79.48, 79.481), (2e-5, 9e-5), (0.9, 12), (5, 900)])
@pytest.mark.parametrize("room", [2, 8])
def test_a_log_axis_has_two_labels_or_more(span, room):
    values = log_values(*span, room)
    assert 2 <= len(set(tick_texts(values))) == len(values) <= 10


def test_series_differ_in_greyscale():
    assert len({(pattern_of(series), marker_of(series)) for series in range(63)}) == 63


@pytest.mark.parametrize(("width", "millimetres"), [(Width.ONE, 84), (Width.TWO, 174)])
def test_a_figure_has_a_journals_width_and_its_fonts(tmp_path, width, millimetres):
    write_figure(Figure("T", items=[Line([1, 2], [1, 2], 1, "_ř μ", is_marked=True)]), tmp_path / "f.pdf", width)
    pdf = (tmp_path / "f.pdf").read_bytes()
    assert round(float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) / 72 * 25.4) == millimetres
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(("problems", "methods", "parts"), [(24, 8, 1), (60, 13, 6)])
def test_a_table_fits_its_pages(tmp_path, problems, methods, parts):
    spots = [(row, column + 1) for row in range(problems) for column in range(methods)]
    sheet = Sheet(
        ["problem", *(f"Š_{k} 5% μ" for k in range(methods))],
        [[f"bbob-{row}, 10-D", *[123.0] * methods] for row in range(problems)],
        marks=dict.fromkeys(spots, "−"),
        spreads=dict.fromkeys(spots, 45.0),
        notations=dict.fromkeys(spots, Notation()),
        caption="A long caption. " * 22,
    )
    write_sheet(sheet, tmp_path / "t.tex")
    source = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}\input{t}\end{document}"
    log = subprocess.run(["pdflatex", "-halt-on-error", source], cwd=tmp_path, capture_output=True, check=True).stdout
    assert not re.search(b"Overfull|too large", log)
    assert (tmp_path / "t.tex").read_text("utf-8").count(r"\begin{table*}") == parts
