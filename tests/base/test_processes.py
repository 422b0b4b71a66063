import os
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from natopti_gui.base.processes.pipes import OutputPipe
from natopti_gui.base.processes.printing import Backlog


def through_a_pipe(raw, size):
    texts = []
    pipe = OutputPipe(texts.append)
    for start in range(0, len(raw), size):
        os.write(pipe.end, raw[start : start + size])
    pipe.finish()
    return "".join(texts)


@given(st.text("aΔ€😀\n\x01", max_size=30), st.integers(1, 5))
def test_text_arrives_whole_however_it_is_cut(text, size):
    assert through_a_pipe(text.encode(), size) == text


def test_a_flood_and_other_encodings_arrive():
    flood = "".join(f"Δ {number}\n" for number in range(200_000))
    assert through_a_pipe(flood.encode(), 100_001) == flood
    assert through_a_pipe("20 °C\r\n".encode("cp1252"), 99) == "20 °C\n"
    assert through_a_pipe("1.5\r\n".encode("utf-16"), 99) == "1.5\n"


def test_a_backlog_keeps_the_end_and_counts_the_rest():
    backlog = Backlog(5)
    for text in ("abc", "defghijk", "l"):
        backlog.add(text)
    assert [backlog.take(), backlog.take()] == ["\n[7 characters left out]\nhijkl", ""]


@pytest.mark.parametrize(
    ("build", "machine", "release", "words"),
    [
        ("macosx-10.9-universal2", "x86_64", "14.2", "Intel Macs"),
        ("macosx-11.0-arm64", "arm64", "13.6.1", "macOS 14 or newer, and this is 13.6.1"),
        ("win-arm64", "ARM64", "", "Windows on ARM"),
        ("linux-x86_64", "x86_64", "2.4", "has glibc 2.4"),
        ("linux-x86_64", "x86_64", "", "another C library"),
        ("macosx-10.9-universal2", "arm64", "15.0", "pygmo"),
        ("win-amd64", "ARM64", "", "pygmo"),
        ("linux-aarch64", "aarch64", "2.34", None),
    ],
)
def test_the_start_script_names_a_system_that_the_pins_do_not_serve(monkeypatch, build, machine, release, words):
    require_supported = runpy.run_path(str(ROOT / "packaging" / "start.py"))["require_supported"]
    monkeypatch.setattr("sysconfig.get_platform", lambda: build)
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr("platform.mac_ver", lambda: (release, (), machine))
    monkeypatch.setattr("platform.libc_ver", lambda: ("glibc" if release else "", release))
    if words in ("pygmo", None):
        require_supported(set())
    if words:
        with pytest.raises(SystemExit, match=words):
            require_supported({"benchmark"})
