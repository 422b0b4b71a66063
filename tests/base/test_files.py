import os
import sys

import pytest

from natopti_gui import InputError
from natopti_gui.base.files import read_toml, write_toml
from natopti_gui.studies.storage.store import Store

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs links, and open files that can be replaced")


@pytest.mark.parametrize("exists", [True, False])
def test_saving_through_a_link_writes_its_target(tmp_path, exists):
    (tmp_path / "elsewhere").mkdir()
    target = tmp_path / "elsewhere" / "real.toml"
    if exists:
        target.touch(0o640)
    link = tmp_path / "link.toml"
    link.symlink_to("elsewhere/real.toml")
    write_toml(link, {"name": "new"})
    assert (link.is_symlink(), read_toml(target)["name"], list(target.parent.iterdir())) == (True, "new", [target])
    assert not exists or target.stat().st_mode & 0o777 == 0o640


def test_what_is_no_file_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "circle").symlink_to("circle")
    for name in ("pipe", "circle"):
        with pytest.raises(InputError, match="not a file"):
            write_toml(tmp_path / name, {})
    assert ((tmp_path / "pipe").is_fifo(), (tmp_path / "circle").is_symlink()) == (True, True)


@pytest.mark.parametrize("fate", ["replaced", "deleted"])
def test_a_results_file_that_goes_while_it_is_open_is_not_called_read_only(tmp_path, fate):
    path = tmp_path / "open.natopti"
    with Store(path, create=True) as store:
        if fate == "replaced":
            store.copy_to(path)
        else:
            path.unlink()
        with pytest.raises(InputError, match="replaced, moved or deleted while it was open"):
            store.insert("meta", name="note", value="1")


def test_a_file_in_a_code_page_that_breaks_its_quotes_is_asked_for_in_utf_8(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_bytes('name = "表示"'.encode("cp932"))  # the first letter's second byte is a backslash
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_toml(path)
