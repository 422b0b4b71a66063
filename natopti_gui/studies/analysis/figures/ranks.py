"""Demšar's (2006) diagram of mean ranks."""

from natopti_gui.base.errors import InputError
from natopti_gui.report.figure import INK, Dots, Figure, Line, Text
from natopti_gui.studies.analysis.judging.standings import Standings
from natopti_gui.studies.analysis.judging.verdicts import ranking_test
from natopti_gui.studies.analysis.judging.wording import in_order
from natopti_gui.studies.analysis.statistics import ALPHA, Ranking


def _bars(ranks: list[float], ranking: Ranking) -> list[tuple[float, float]]:
    """The longest stretches of rising ranks whose ends cannot be told apart."""
    bars = []
    reached = 0
    for first, rank in enumerate(ranks):
        last = max(k for k in range(first, len(ranks)) if not ranking.tells_apart(ranks[k] - rank))
        if last > max(first, reached):
            bars.append((rank, ranks[last]))
            reached = last
    return bars


def rank_diagram(standings: Standings) -> Figure:
    ranking = standings.ranking
    if not ranking:
        raise InputError("Ranks need two or more methods that have all run on two or more problems.")
    mean_ranks = standings.mean_ranks
    labels = sorted(in_order(mean_ranks), key=mean_ranks.__getitem__)
    count = len(labels)
    noun = standings.noun(*standings.basis.problems)
    figure = Figure(f"Mean ranks by {noun} over {ranking.problems} problems", bare=True)
    evidence = ranking_test(ranking)
    if count > 2 and ranking.p < ALPHA:
        evidence += f"; Nemenyi's critical difference is {ranking.critical_difference:.3g}"
    figure.notes = [f"A bar joins methods that cannot be told apart ({evidence}).", standings.basis.omissions()]
    span = count - 1
    figure.items.append(Line([1, count], [0, 0], INK, width=1))
    for tick in range(1, count + 1, 1 + count // 11):
        figure.items += [Line([tick, tick], [0, 0.2], INK, width=1), Text(tick, 0.65, str(tick))]
    bars = _bars([mean_ranks[label] for label in labels], ranking)
    for level, (first, last) in enumerate(bars, start=1):
        figure.items.append(Line([first - 0.015 * span, last + 0.015 * span], [-0.3 * level] * 2, INK, width=3))
    top = -0.3 * len(bars) - 0.7
    half = (count + 1) // 2
    for place, label in enumerate(labels):
        rank = mean_ranks[label]
        series = standings.grid.series[label]
        if place < half:
            y = top - place
            x = 1 - 0.05 * span
            name = Text(x - 0.05 * span, y, f"{label} ({rank:.2f})", anchor=1)
        else:
            y = top - (count - 1 - place)
            x = count + 0.05 * span
            name = Text(x + 0.05 * span, y, f"{label} ({rank:.2f})", anchor=0)
        line = Line([rank, rank, x], [0, y, y], series, width=1, dash="solid")
        figure.items += [line, Dots([x], [y], series, is_marked=True), name]
    margin = span * min(2.0, 0.3 + 0.022 * max(map(len, labels)))
    figure.x_range = 1 - margin, count + margin
    figure.y_range = top - half + 0.4, 1.1
    figure.rows = int(half - top)
    return figure
