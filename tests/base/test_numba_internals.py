"""If one of these fails after an upgrade of Numba, natopti_gui/base/numba_internals.py is the file to mend."""

import errno
import re

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest
from support import ROOT

from natopti_gui.base import numba_internals
from natopti_gui.base.jit import intrinsic, kernel

CHANGED = f"Numba {numba.__version__} has changed what base/numba_internals.py relies on:"


def doubled(x):
    return 2 * x


def allocating(count):
    return np.zeros(count).sum()


def test_kernels_are_compiled_without_the_runtime():
    assert numba_internals.dispatcher_for(doubled, inlined=False)(2) == 4
    assert numba.njit(allocating)(2) == 0
    with pytest.raises(numba.TypingError):
        numba_internals.dispatcher_for(allocating, inlined=False)(2)
        pytest.fail(f"{CHANGED} the option _nrt no longer forbids allocation")


def test_machine_code_is_cached_in_our_folder_under_names_that_never_clash(tmp_path):
    theirs = numba.config.CACHE_DIR
    first, second = (numba_internals.dispatcher_for(doubled, inlined=False) for _ in range(2))
    for dispatcher in (first, second):
        numba_internals.cache_in(dispatcher, tmp_path)
        dispatcher(2)
    names = [path.name for path in tmp_path.rglob("*.nbc")]
    assert len(names) == 1, f"{CHANGED} config.CACHE_DIR and enable_caching"
    assert re.fullmatch(r"[0-9a-f]{32}\.nbc", names[0]), f"{CHANGED} the cache's _data_name"
    assert sum(second.stats.cache_hits.values()) == 1, f"{CHANGED} loading from the cache"
    assert theirs == numba.config.CACHE_DIR


def test_a_kernel_and_an_intrinsic_that_are_put_off_can_be_called_from_compiled_code():
    @intrinsic
    def negated(_typing, value):
        return numba.int64(numba.int64), lambda _context, builder, _signature, arguments: builder.neg(arguments[0])

    twice = kernel(doubled)
    try:
        result = numba.njit(lambda x: negated(twice(x)))(3)
    except Exception as error:
        pytest.fail(f"{CHANGED} _numba_type_ or cpu_target.typing_context ({error})")
    assert result == -6


def test_no_other_file_reaches_into_numba():
    private = re.compile(r"numba\.core|\._cache\b|_nrt|\._numba_type_")
    users = [path.name for path in (ROOT / "natopti_gui").rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["numba_internals.py"]


def test_any_machine_code_finds_numbas_c_functions():
    numba_internals.provide_c_functions()
    assert llvm.address_of_symbol("numba_gamma"), f"{CHANGED} the helper numba_gamma"


def test_llvmlites_pass_manager_still_needs_our_help_to_be_freed():
    inherited = llvm.ModulePassManager._dispose
    assert inherited is llvm.ffi.ObjectRef._dispose, f"{CHANGED} llvmlite frees its passes itself; drop free_passes"


def cached(folder):
    dispatcher = numba_internals.dispatcher_for(doubled, inlined=False)
    numba_internals.cache_in(dispatcher, folder)
    return dispatcher


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_cache_file_that_was_cut_short_is_made_again(tmp_path, ending, kept):
    cached(tmp_path)(2)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:kept])
    assert cached(tmp_path)(2) == 4, f"{CHANGED} the cache's load_overload"
    mended = cached(tmp_path)
    mended(2)
    assert sum(mended.stats.cache_hits.values()) == 1, f"{CHANGED} the cache's flush"


def test_a_disk_that_fills_during_a_compile_costs_only_the_cache(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    dispatcher = cached(tmp_path)
    monkeypatch.setattr("os.replace", full)
    assert dispatcher(2) == 4, f"{CHANGED} the cache's save_overload"
    assert not list(tmp_path.rglob("*.nb*"))
