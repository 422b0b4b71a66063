"""The built-in studies beside the papers' figures."""

import collections

import numpy as np
from queued import results_of

from natopti_gui.core.problems.functions import FUNCTIONS
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.summary import summary_sheet
from natopti_gui.studies.plan.study import read_study


def records(results):
    sheet = summary_sheet(results)
    return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]


def patek():
    results = results_of(read_study("patek-2009"))
    rows, off = records(results), collections.defaultdict(list)
    spans = {
        row["problem"]: row["published"] - FUNCTIONS[row["problem"]].minimum(30)[0]
        for row in rows
        if row["label"] == "RANDOM"
    }
    for row in rows:
        off[row["label"]].append(100 * (row["mean"] - row["published"]) / spans[row["problem"]])
    every = np.concatenate(list(off.values()))
    print(f"Pátek: {np.sum(every <= 5)} of {len(every)} cells no worse than 5%; {np.sum(every < -5)} better by more")
    for label, cells in off.items():
        if np.abs(cells).max() > 5:
            print(f"| {label} | {' | '.join(f'{each:+.0f}' if abs(each) > 5 else '' for each in cells)} |")
    print(*Comparison(results).improvements_sheet().rows, sep="\n")


def wiatrak():
    rows = records(results_of(read_study("wiatrak-figielska")))
    names = ("success_percent", "published_success_percent", "iterations_to_success", "published_iterations_to_success")
    print("Wiatrak and Figielska: mean success (%) and median iterations, ours then published")
    for column in ("inertia", "population", "cognitive"):
        for value in dict.fromkeys(row[column] for row in rows):
            figures = [[row[name] for row in rows if row[column] == value and row[name] is not None] for name in names]
            print(
                f"  {column} {value}:",
                *(
                    f"{average(each):.0f}"
                    for each, average in zip(figures, [np.mean] * 2 + [np.median] * 2, strict=True)
                ),
            )


def main():
    patek()
    wiatrak()
    print("Okulewicz: success (%), published success, mean and best value")
    for row in records(results_of(read_study("okulewicz"))):
        print(
            f"  {row['problem']}, {row['case']}, {row['label']}: {row['success_percent']:.0f} "
            f"{row['published_success_percent']} {row['mean']:.2f} {row['best']:.2f}"
        )
    results = results_of(read_study("stefan-2011"))
    print(
        "Štefan:",
        *(f"{row['label']} median {row['median']:.2f}," for row in records(results)),
        Comparison(results).verdict,
    )
