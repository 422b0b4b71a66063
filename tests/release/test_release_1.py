"""What programs written against release 1 rely on. release-1-names.json was printed by that release: never edit it."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import pytest
from support import ROOT, read_csv

import natopti_gui
from natopti_gui import InputError, Result, minimize

NAMES = json.loads((Path(__file__).parent / "release-1-names.json").read_text("utf-8"))
EXAMPLES = ROOT / "resources" / "examples"
SAMPLES = ROOT / "tests" / "samples" / "format-1"


def nested_keys(data, prefix=""):
    if isinstance(data, list):
        return {key for item in data for key in nested_keys(item, prefix)}
    if isinstance(data, dict):
        return {key for name, value in data.items() for key in (prefix + name, *nested_keys(value, f"{prefix}{name}."))}
    return set()


def knows_setting(problem, method, name):
    """A known setting refuses a senseless value by its name; an unknown one is called unknown."""
    with pytest.raises(InputError) as refusal:
        minimize(problem, method=method, **{name: "senseless"})
    return str(refusal.value).startswith(f"{name}:")


def test_the_public_calls():
    assert {"InputError", "Result", "__version__", "minimize"} <= set(natopti_gui.__all__)
    assert issubclass(InputError, ValueError)
    parameters = inspect.signature(minimize).parameters
    assert list(parameters)[:3] == ["f", "bounds", "method"]
    defaults = {"budget": 10_000, "seed": None, "dim": None, "maximize": False, "target": None, "vectorized": False}
    defaults |= {"integrality": None, "callback": None, "bounds": None, "method": None}
    assert {name: parameters[name].default for name in defaults} == defaults


def test_a_result_has_its_fields_as_plain_values():
    result = minimize(lambda x: x @ x, [(-1, 1)] * 2, "de", budget=100, seed=1, f=0.6)
    types = {"fun": float, "nfev": int, "nit": int, "success": bool, "status": str, "message": str, "seed": int}
    assert {name: type(getattr(result, name)) for name in types} == types
    assert (result.status, result.x.shape) == ("budget", (2,))
    built = Result(x=result.x, **{name: getattr(result, name) for name in types})
    assert dataclasses.asdict(built)["nfev"] == 100


@pytest.mark.parametrize("command", NAMES["commands"])
def test_flags_and_their_words(natopti, capsys, command):
    with pytest.raises(SystemExit):
        natopti(command, "--help")
    shown = capsys.readouterr().out.replace("[", " ").replace("]", " ").split()
    for flag, words in NAMES["commands"][command].items():
        assert flag in shown
        for word in words.split():
            assert "invalid choice" not in natopti(command, flag, word)[2]


@pytest.mark.parametrize("line", NAMES["json_keys"])
def test_json_keys(natopti, line):
    status, output, _ = natopti(*(word.replace("EXAMPLES", str(EXAMPLES)) for word in line.split()), "--json")
    assert status == 0
    assert set(NAMES["json_keys"][line].split()) <= nested_keys(json.loads(output))


@pytest.mark.parametrize("what", ["functions", "studies"])
def test_ids(natopti, what):
    assert set(NAMES[what].split()) <= {entry["id"] for entry in json.loads(natopti("list", what, "--json")[1])}


@pytest.mark.parametrize("method", NAMES["methods"])
def test_a_methods_parameters_and_their_words(natopti, method):
    (entry,) = json.loads(natopti("list", "methods", method, "--json")[1])
    takes = {each["name"]: each["takes"].replace(",", " ").split() for each in entry["parameters"]}
    for name, words in NAMES["methods"][method].items():
        assert set(words.split()) <= set(takes[name])
    for name in [*NAMES["improvements"][method].split(), *NAMES["run_settings"].split()]:
        assert knows_setting("sphere", method, name), name


@pytest.mark.parametrize("method", NAMES["tree_methods"])
def test_a_methods_parameters_in_a_tree(method):
    for name in NAMES["tree_methods"][method].split():
        assert knows_setting(EXAMPLES / "catalyst.toml", method, name), name


@pytest.mark.parametrize("table", NAMES["columns"])
def test_column_names(natopti, tmp_path, table):
    assert natopti("export", SAMPLES / "results.natopti", "--table", table, "--to", tmp_path / "table.csv")[0] == 0
    header = (tmp_path / "table.csv").read_text("utf-8").splitlines()[0]
    assert [name for name in NAMES["columns"][table] if name not in header] == []


def test_reading_stored_results_leaves_the_file_as_it_is(natopti, tmp_path):
    copy = Path(shutil.copy(SAMPLES / "results.natopti", tmp_path))
    assert natopti("export", copy, "--table", "runs", "--to", tmp_path / "runs.csv")[0] == 0
    assert copy.read_bytes() == (SAMPLES / "results.natopti").read_bytes()


def test_a_stored_study_keeps_its_stored_runs_when_it_is_run_again(natopti, tmp_path):
    copy = shutil.copy(SAMPLES / "results.natopti", tmp_path)
    assert natopti("batch", SAMPLES / "study.toml", "--out", copy, "--workers", 1)[0] == 0
    assert natopti("export", copy, "--table", "runs", "--to", tmp_path / "runs.csv")[0] == 0
    columns = ("method", "problem", "seed", "best", "seconds")
    stored, now = (
        {tuple(row[name] for name in columns) for row in read_csv(path)}
        for path in (SAMPLES / "results-runs.csv", tmp_path / "runs.csv")
    )
    assert len(stored) == 32
    assert stored <= now
