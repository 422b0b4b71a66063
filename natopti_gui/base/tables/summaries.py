"""Tells rows such as Total and Mean from data: by their label, their place and their arithmetic."""

import math
import re
import statistics
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from natopti_gui.base.tables.cells import Cell, Row, is_value

Numbers = Sequence[float | None]  # of one row; None or NaN where it has no number
_Statistic = Callable[[list[float]], Sequence[float]]
_MOST_CHECKED = 10  # rows of one label


def _mean(values: list[float]) -> float:
    return math.fsum(values) / len(values)


def _spreads(values: list[float]) -> list[float]:
    """Variances, standard deviations, standard errors and relative ones, of a sample and of a population."""
    mean = _mean(values)
    squares = math.fsum((value - mean) ** 2 for value in values)
    found = []
    for degrees in {len(values), max(len(values) - 1, 1)}:
        deviation = math.sqrt(squares / degrees)
        found += [squares / degrees, deviation, deviation / math.sqrt(len(values))]
        if mean:
            found += [deviation / mean, 100 * deviation / mean]
    return found


class _Words(NamedTuple):
    """The labels of one statistic, with a comma between them."""

    statistic: _Statistic
    plain: str  # hardly anything else is called so
    ambiguous: str  # also names of people, elements or samples


_VOCABULARY = (
    _Words(
        lambda values: [math.fsum(values)],
        "total,totals,grand total,subtotal,sub total,sum,sums,∑,summe,gesamt,gesamtsumme,zwischensumme,insgesamt,"
        "gesamtergebnis,somme,sous total,total général,totale,somma,totaal,totalt,summa,i alt,yhteensä,celkem,součet,"
        "spolu,súčet,suma,razem,ogółem,łącznie,összesen,összeg,toplam,ukupno,skupaj,σύνολο,итого,итог,всего,сумма,"
        "разом,всього,合計,合计,总计,總計,総計,小計,小计,总和,합계,총계,المجموع",
        "σ,tot,all,overall,soma,som,ergebnis,計",
    ),
    _Words(
        lambda values: [_mean(values)],
        "mean,means,mean value,average,averages,avg,mittelwert,durchschnitt,moyenne,promedio,gemiddelde,medelvärde,"
        "gennemsnit,gjennomsnitt,keskiarvo,průměr,priemer,średnia,átlag,ortalama,среднее,среднее значение,середнє,"
        "平均,平均值,平均値,均值,평균",
        "media,mittel,mw,ave,av,ø,⌀,x̄",
    ),
    _Words(lambda values: [statistics.median(values)], "median,médiane,mediana,медиана,中央値,中位数", ""),
    _Words(
        _spreads,
        "sd,stdev,stddev,st dev,std dev,stdev s,stdev p,standard deviation,std deviation,standard error,std error,"
        "std err,stderr,rsd,variance,standardabweichung,stabw,varianz,écart type,desviación estándar,desviación típica,"
        "desvio padrão,deviazione standard,směrodatná odchylka,sm odch,smodch,rozptyl,odchylenie standardowe,"
        "odch std,стандартное отклонение,ско,標準偏差,标准差,标准偏差,표준편차",
        "std,se,sem,cv,var,σ,dev,deviation,error",
    ),
    _Words(lambda values: [min(values)], "", "min,minimum,minimo,мин,минимум,最小,最小值,最小値"),
    _Words(lambda values: [max(values)], "", "max,maximum,maximo,massimo,maks,макс,максимум,最大,最大值,最大値"),
    _Words(lambda values: [max(values) - min(values)], "", "range"),
    _Words(lambda values: [len(values)], "", "n,count,anzahl,počet,liczba"),
)


def _folded(text: str) -> str:
    """Without case, accents and punctuation: "S.D.:" is sd. A hyphen before a capital is part of a name."""
    if not text.isascii():
        text = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    text = re.sub(r"(?<=\w)[-_](?=[a-z]{3})|\.(?=\w\w)|[:=*%()\[\]]", " ", text).replace(".", "")
    return " ".join(text.casefold().split())


def _labels(words: str) -> list[str]:
    return [_folded(word) for word in words.split(",") if word]


def _statistics_by_label() -> dict[str, list[_Statistic]]:
    found: dict[str, list[_Statistic]] = {}
    for words in _VOCABULARY:
        for label in _labels(f"{words.plain},{words.ambiguous}"):
            found.setdefault(label, []).append(words.statistic)
    return found


_PLAIN = frozenset(label for words in _VOCABULARY for label in _labels(words.plain))
_STATISTICS = _statistics_by_label()
_CATEGORIES = ("average", "mean", "median", "sd")
_FIRST_WORDS = frozenset(label.split()[0] for label in _STATISTICS)


class _Label(NamedTuple):
    word: str
    is_whole: bool  # "Total", not "Series A total"


def _label_of(cell: str) -> _Label | None:
    if len(cell) > 60 or (cell.isascii() and cell.isalnum() and cell.casefold() not in _FIRST_WORDS):
        return None
    for text in (cell, re.sub(r"\s*[(\[].*", "", cell)):
        if (word := _folded(text)) in _STATISTICS:
            return _Label(word, is_whole=True)
    return next((_Label(word, is_whole=False) for word in _folded(cell).split() if word in _PLAIN), None)


def is_summary_label(cell: Cell) -> bool:
    label = _label_of(cell) if isinstance(cell, str) else None
    return label is not None and label.is_whole


def mentions_summary(text: str) -> bool:
    return _label_of(text) is not None


@dataclass(frozen=True)
class _Labelled:
    index: int
    text: str
    leads: bool  # no number stands to its left


@dataclass
class Summaries:
    """By each row's index, its label."""

    found: dict[int, str] = field(default_factory=dict)
    doubted: dict[int, str] = field(default_factory=dict)  # they stay data; the label is empty for a bare sum


def find_summaries(rows: Sequence[Row], numbers: Sequence[Numbers], label_places: Sequence[int]) -> Summaries:
    """Among rows whose used cells could all be read. `numbers` are the quantities of each."""
    groups = _labelled_rows(rows, label_places)
    labelled = {each.index for group in groups.values() for each in group}
    whole = {each.index for label, group in groups.items() if label.is_whole for each in group}
    summaries = Summaries()
    unconfirmed: list[tuple[_Labelled, _Label]] = []
    for label, group in groups.items():
        checked = group[:_MOST_CHECKED]
        # A sample such as "Total ash" is among the rows that a total sums up; "Series A total" is not.
        exclusions = (labelled, whole | {each.index for each in group})
        confirmed = sum(_is_confirmed(each.index, numbers, exclusions, _STATISTICS[label.word]) for each in checked)
        if 2 * confirmed >= len(checked):
            summaries.found |= {each.index: each.text for each in group}
        elif label.is_whole and (len(group) == 1 or label.word in _PLAIN):
            # A label that comes again and again, with no arithmetic behind it, is a category: good, average, poor.
            is_category = len(group) > 1 and label.word in _CATEGORIES
            unconfirmed += [(each, label) for each in group if each.leads and not is_category]
    last_data = len(rows) - 1
    closing = summaries.found.keys() | {each.index for each, _ in unconfirmed}
    while last_data in closing:
        last_data -= 1
    plain = summaries.found.keys() | {each.index for each, label in unconfirmed if label.word in _PLAIN}
    first_closing = min((index for index in plain if index > last_data >= 0), default=len(rows))
    for each, label in unconfirmed:
        if each.index >= first_closing:
            summaries.found[each.index] = each.text
        elif label.word in _PLAIN and label.word != "sd":
            summaries.doubted[each.index] = each.text
    if not summaries.found and _ends_in_a_bare_sum(numbers):
        alone_lacks_a_name = any(
            rows[-1].cells[place] == "" and all(row.cells[place] != "" for row in rows[:-1]) for place in label_places
        )
        if alone_lacks_a_name:
            summaries.found[len(rows) - 1] = "sum"
        else:
            summaries.doubted[len(rows) - 1] = ""
    return summaries


def _labelled_rows(rows: Sequence[Row], places: Sequence[int]) -> dict[_Label, list[_Labelled]]:
    groups: dict[_Label, list[_Labelled]] = {}
    for place in places:
        texts = {row.cells[place] for row in rows}
        labels = {
            text: label for text in texts if isinstance(text, str) and not is_value(text) and (label := _label_of(text))
        }
        for index, row in enumerate(rows if labels else ()):
            text = row.cells[place]
            if isinstance(text, str) and text in labels:
                leads = not any(map(is_value, row.cells[1:place])) and (place < 2 or not is_value(row.cells[0]))
                groups.setdefault(labels[text], []).append(_Labelled(index, text, leads))
    return groups


def _is_confirmed(
    index: int, numbers: Sequence[Numbers], exclusions: Sequence[set[int]], candidates: list[_Statistic]
) -> bool:
    blocks = (others for excluded in exclusions for others in _rows_summed_up(index, numbers, excluded))
    return any(_sums_up(numbers[index], others, candidates) for others in blocks)


def _rows_summed_up(index: int, numbers: Sequence[Numbers], labelled: set[int]) -> list[list[Numbers]]:
    """What a row may sum up: the block above it, all above it, or in the first row all below it."""
    end = index
    while end - 1 in labelled:
        end -= 1
    start = end
    while start > 0 and start - 1 not in labelled:
        start -= 1
    if end == 0:
        return [[numbers[k] for k in range(len(numbers)) if k not in labelled]]
    return [list(numbers[start:end]), [numbers[k] for k in range(end) if k not in labelled]]


def _sums_up(row: Numbers, others: list[Numbers], candidates: list[_Statistic]) -> bool:
    shown = [(place, value) for place, value in enumerate(row) if value is not None and math.isfinite(value)]
    if len(others) < 2 or not shown:
        return False
    for place, value in shown:
        column = [each for other in others if (each := other[place]) is not None and abs(each) < 1e150]
        last_digit = 10.0 ** min(int(Decimal(repr(value)).normalize().as_tuple().exponent), 0)
        tolerance = max(0.5001 * last_digit, 1e-4 * abs(value))
        if not column or not any(abs(value - each) <= tolerance for find in candidates for each in find(column)):
            return False
    return True


def _ends_in_a_bare_sum(numbers: Sequence[Numbers]) -> bool:
    if len(numbers) < 4 or len(numbers[-1]) < 2:
        return False
    for place, value in enumerate(numbers[-1]):
        total = sum(each for row in numbers[:-1] if (each := row[place]) is not None and math.isfinite(each))
        if not value or not math.isclose(value, total, rel_tol=1e-6):
            return False
    return True
