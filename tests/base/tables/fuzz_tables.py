"""Coverage-guided fuzzing of the reader. With atheris installed: python fuzz_tables.py -max_total_time=120"""

import contextlib
import math
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["natopti_gui.base"]):
    from natopti_gui.base.errors import InputError
    from natopti_gui.base.tables.columns import Column
    from natopti_gui.base.tables.data import read_columns
    from natopti_gui.base.tables.opening import DataFile
    from natopti_gui.base.tables.table import TableSettings

WORDS = [
    *("x,y\n", "x y\n", "id;x;y\n", "x", "y", "\n", "\n\n", "  ", "# ", "% ", '"', "(s)", "mV", "Total", "Mean", "SD"),
    *("1,2\n", "3 4\n", "A;5;6\n", "1.234", "1,234", "1e308", "1D-3", "31%", "NaN", "#N/A", "-999", "---", "Data:"),
    *("2024-02-29", "01/02/2024", "3 May 24", "23:59", "0:00:01", "²", "٣", "č"),
]
SETTINGS = [
    TableSettings(),
    TableSettings(header_row=0, decimal=","),
    TableSettings(header_row=2, keep_rows=frozenset({3, 4}), skip_rows=frozenset({5})),
]
KINDS = [({"may_hold_times": True}, {}), ({"is_optional": True}, {"is_outcome": True}), ({"choices": ("A", "x")}, {})]


def read(raw, settings, kinds):
    file = DataFile(Path("d.txt"), raw)
    file.table((), settings)
    table = file.table(("x", "y"), settings)
    columns = [Column(name=name, place=table.column(name), **kind) for name, kind in zip("xy", kinds, strict=True)]
    data = read_columns(table, columns, settings)
    accounted = [row.number for row in data.rows] + [each.row for each in data.reading.left_out]
    assert sorted(accounted) == [row.number for row in table.rows]
    assert all(math.isfinite(x) and (math.isfinite(y) or columns[1].is_outcome) for x, y in data.values)


def try_one(data):
    words = "".join(WORDS[byte % len(WORDS)] if byte > 127 else chr(byte) for byte in data[1:])
    choice = data[0] if data else 0
    for raw in (words.encode(), data[1:]):
        with contextlib.suppress(InputError):
            read(raw, SETTINGS[choice % 3], KINDS[choice // 3 % 3])


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
