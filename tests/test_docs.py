"""The manual's examples run, its links lead somewhere, and its reference page is up to date."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "sh"} & {each[0] for each in blocks(page)}],
    ids=lambda page: page.stem,
)
def test_examples(page, natopti, tmp_path, monkeypatch):
    """A block whose fence names a file is saved as that file; Python and natopti commands are run."""
    monkeypatch.chdir(tmp_path)
    ran = 0
    for language, name, text in blocks(page):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
            ran += 1
        elif language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                status, _, errors = natopti(*arguments)
                assert (program, status) == ("natopti", 0), f"{line}: {errors}"
                ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\(([^)#\s]+\.(?:md|png))", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_page_matches_the_declarations():
    reference = runpy.run_path(str(ROOT / "packaging" / "write_reference.py"))["reference"]
    assert (ROOT / "docs" / "methods.md").read_text("utf-8") == reference(), "run packaging/write_reference.py"
