import collections
import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import problem

from natopti_gui.base.folders import RESOURCES
from natopti_gui.core.runs.checking import check_problem
from natopti_gui.core.trees.design_space import design_space

AMOUNT = {"min": 0.1, "max": 1, "step": 0.1}


def metals(constraints, count=11, choose=(1, 3), **unlike):
    variables = {f"m{k}": AMOUNT for k in range(count)} | unlike
    return problem(
        "m0", variables, constraints=constraints, groups={"metals": {"from": list(variables), "choose": list(choose)}}
    )


def test_231_combinations_make_six_classes():
    census = check_problem(metals(["sum(metals) == 1"], m0={**AMOUNT, "max": 0.5})).census
    assert (census.combinations, len(census.classes), census.feasible_classes) == (231, 6, 5)
    assert [(each.size, each.feasible) for each in census.classes] == [
        (1, False),
        *((size, True) for size in (10, 10, 45, 45, 120)),
    ]


def test_the_example_through_the_command(natopti):
    status, output, _ = natopti("check", RESOURCES / "examples" / "catalyst.toml", "--json")
    assert (status, *map(json.loads(output).get, ("choices", "classes", "feasible_classes"))) == (0, 3465, 3, 3)


def test_billions_of_combinations_are_counted_without_being_listed():
    assert design_space(metals(["sum(metals) == 1"], 60, (1, 8))).combination_count == sum(
        math.comb(60, k) for k in range(1, 9)
    )


def test_an_impossible_problem_names_only_the_constraints_that_conflict(natopti, write):
    assert check_problem(
        metals(["m1 <= 0.9", "count(metals) >= 3", "m2 + m3 <= 1", "sum(metals) <= 0.25"])
    ).conflict == ("count(metals) >= 3", "sum(metals) <= 0.25")
    path = write(
        "p.toml",
        'constraints = ["a >= 0", "a >= 2"]\n[objective]\nformula = "a"\n[variables]\na = { min = 0, max = 1 }',
    )
    status, _, errors = natopti("check", path)
    assert status == 2
    assert errors.endswith("together: 'a >= 2'.\n")


@st.composite
def trees(draw):
    variables = {f"v{k}": {"min": 1, "max": draw(st.integers(1, 3)), "step": 1} for k in range(draw(st.integers(3, 6)))}
    variables["s"] = {"choices": ["p", "q", "r"], "weights": [1, draw(st.integers(1, 3)), 2]}
    names, groups = draw(st.permutations(sorted(variables))), {}
    for name in ("inner", "outer"):
        members = names[: draw(st.integers(2, min(4, len(names))))]
        fewest = draw(st.integers(int(name == "inner"), len(members)))
        most = draw(st.integers(max(1, fewest), len(members)))
        weights = [[draw(st.integers(1, 3)) for _ in range(size)] for size in (len(members), most - fewest + 1)]
        groups[name] = {"from": members, "choose": [fewest, most], "weights": weights[0], "count_weights": weights[1]}
        names = draw(st.permutations([*names[len(members) :], name]))
        if len(names) < 2:
            break
    prices = {name: draw(st.integers(0, 2)) for name in variables if name != "s"}
    return variables, groups, prices, draw(st.sampled_from(["<=", "=="])), draw(st.integers(2, 8))


def enumerated(name, variables, groups):
    """Every combination under a node, as ({variable: option}, probability)."""
    if name not in groups:
        entry = variables[name]
        weights = np.array(entry.get("weights", [1]))
        return [
            ({name: option}, weight)
            for option, weight in zip(entry.get("choices", [None]), weights / weights.sum(), strict=True)
        ]
    group, found = groups[name], []
    for size, weight in enumerate(group["count_weights"], start=group["choose"][0]):
        sets = {
            chosen: math.prod(group["weights"][group["from"].index(each)] for each in chosen)
            for chosen in itertools.combinations(group["from"], size)
        }
        for chosen, product in sets.items():
            for parts in itertools.product(*(enumerated(each, variables, groups) for each in chosen)):
                chance = (
                    weight / sum(group["count_weights"]) * product / sum(sets.values()) * math.prod(p for _, p in parts)
                )
                found.append((dict(collections.ChainMap(*(part for part, _ in parts))), chance))
    return found


@settings(max_examples=60)
@given(trees())
def test_classes_probabilities_and_feasible_points_agree_with_plain_enumeration(tree):
    variables, groups, prices, sign, limit = tree
    text = (
        " + ".join(f"{price}*{name}" for name, price in prices.items())
        + f' + 2*(s == "q") + count(inner) {sign} {limit}'
    )
    space = design_space(problem("v0", variables, constraints=[text], groups=groups))
    top = [name for name in (*variables, *groups) if not any(name in group["from"] for group in groups.values())]
    root = {"from": top, "choose": [len(top)], "weights": [1] * len(top), "count_weights": [1]}
    classes, points = collections.defaultdict(lambda: [0, 0.0, False]), set()
    for combination, chance in enumerated("root", variables, {**groups, "root": root}):
        offset = 2 * (combination.get("s") == "q") + sum(each in combination for each in groups["inner"]["from"])
        present = [name for name in combination if name != "s"]
        tally = classes[tuple(sorted((variables[name]["max"], prices[name]) for name in present)), offset]
        tally[0], tally[1] = tally[0] + 1, tally[1] + chance
        for amounts in itertools.product(*(range(1, variables[name]["max"] + 1) for name in present)):
            total = offset + sum(prices[name] * amount for name, amount in zip(present, amounts, strict=True))
            if total == limit or (sign == "<=" and total < limit):
                tally[2], point = (
                    True,
                    dict(zip(present, amounts, strict=True)) | {"s": " pqr".index(combination.get("s", " "))},
                )
                points.add(tuple(point.get(name, 0) for name in variables))
    ours = sorted((each.size, each.feasible, each.probability) for each in space.summaries())
    theirs = sorted((size, feasible, chance) for size, chance, feasible in classes.values())
    assert [each[:2] for each in ours] == [each[:2] for each in theirs]
    assert [each[2] for each in ours] == pytest.approx([each[2] for each in theirs])
    assert sorted(tuple(space.tree.point(*each)) for each in space.every_point()) == sorted(points)
