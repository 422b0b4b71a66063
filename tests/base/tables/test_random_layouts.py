"""Random tables, saved in random ways, give their own numbers or a message: never other numbers."""

import statistics
from collections import Counter
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from natopti_gui import InputError
from natopti_gui.base.tables.columns import Column
from natopti_gui.base.tables.data import read_columns
from natopti_gui.base.tables.opening import DataFile
from natopti_gui.base.tables.table import TableSettings

ALIGNED = "aligned"
NAMES = ["time", "Čas", "signal", "V", "temp", "y", "x", "mass", "flow_rate"]
LABELS = ["A", "B7", "summit", "Total-X 200", "Pt 5", "měď", "blank", "Meanwell", "#12", "N"]
UNITS = ["s", "mV", "°C", "mol/L", "%", "kg", "1/s"]
PREAMBLES = ["Run of 3 May", "", "# exported by the logger", "Operator: Eva", "Gain{0}2", "time and signal", "% 1 2 3"]
FOOTERS = ["End of data", "# end", "Exported 2024-05-03{0}by Eva", "Points:{0}12", "-----"]
SUMMARIES = {"Total": sum, "Summe": sum, "Mean": statistics.fmean, "Průměr": statistics.fmean, "SD": statistics.pstdev}
NUMBERS = st.builds(lambda digits, places: digits / 10**places, st.integers(-99_999, 999_999), st.integers(0, 4))


def spelt(number, style, mark):
    if style == "grouped":
        return f"{number:,.4f}".translate(str.maketrans(".,", ".," if mark == "." else ",."))
    text = {"short": f"{number:.10g}", "exponent": f"{number:.8E}", "fortran": f"{number:.8E}".replace("E", "D")}[style]
    return text.replace(".", mark)


def joined(rows, separator, justify):
    if separator == ALIGNED:
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return ["  ".join(map(justify, cells, widths)) for cells in rows]
    return [separator.join(f'"{cell}"' if separator in cell else cell for cell in cells) for cells in rows]


@st.composite
def saved_tables(draw):
    """A file's bytes, the names of two of its columns, and their numbers."""

    def pick(*options):
        return draw(st.sampled_from(options))

    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True))
    wanted = draw(st.permutations(range(len(names))))[:2]
    numbers = draw(st.lists(st.lists(NUMBERS, min_size=len(names), max_size=len(names)), min_size=2, max_size=8))
    separator = pick(",", ";", "\t", "|", " ", ALIGNED)
    mark = pick(".", ",")
    style = pick("short", "short", "exponent", "fortran", "grouped")
    rows = [[spelt(number, style, mark) for number in row] for row in numbers]
    expected = [tuple(numbers[0][place] for place in wanted)]
    for row, cells in zip(numbers[1:], rows[1:], strict=True):
        gap = pick(None, None, None, *range(len(names)))
        if gap is not None:
            cells[gap] = pick("", "NaN", "n/a", "-", "#N/A")
        if gap not in wanted:
            expected.append(tuple(row[place] for place in wanted))
    units = [pick(*UNITS) for _ in names]
    head = pick([names], [names, units], [[f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]])
    if draw(st.booleans()):
        head = [["id", *head[0]], *(["-", *each] for each in head[1:])]
        rows = [["S0", *rows[0]], *([pick(*LABELS), *cells] for cells in rows[1:])]
        for label in draw(st.lists(st.sampled_from(list(SUMMARIES)), max_size=2, unique=True)):
            values = (SUMMARIES[label](column) for column in zip(*numbers, strict=True))
            rows.append([label, *(spelt(round(value, 4), style, mark) for value in values)])
    lines = joined(head + rows, separator, pick(str.ljust, str.rjust))
    if draw(st.booleans()):
        lines = [
            pick("# ", "#", "% ") + lines[0],
            *(f"  {line}" if separator == ALIGNED else line for line in lines[1:]),
        ]
    above = draw(st.lists(st.sampled_from(PREAMBLES), max_size=3))
    below = draw(st.lists(st.sampled_from(["", *FOOTERS]), max_size=2))
    text = pick("\n", "\r\n").join([*above, *lines, *below]).format("  " if separator == ALIGNED else separator)
    return text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1250")), [names[k] for k in wanted], tuple(expected)


def outcome_of(raw, names, expected):
    try:
        table = DataFile(Path("d.txt"), raw).table(names, TableSettings())
        data = read_columns(table, [Column(name=name, place=table.column(name)) for name in names], TableSettings())
    except InputError:
        return "refused"
    if data.values == expected:
        return "read"
    # A row whose cells cannot be placed is left out, by name. No other number may appear.
    assert data.reading.notes
    rest = iter(expected)
    assert all(row in rest for row in data.values)
    return "read in part"


def test_a_table_gives_its_own_numbers_or_a_message():
    outcomes = Counter()

    @settings(max_examples=300)
    @given(saved_tables())
    def check(saved):
        outcomes[outcome_of(*saved)] += 1

    check()
    assert outcomes["read"] > 0.9 * outcomes.total()
