"""All that NatOpti takes from Numba and llvmlite beyond their public API. Importing this loads Numba.

tests/base/test_numba_internals.py tries each of these, so that a new Numba fails there by name.
"""

import contextlib
import threading
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding.newpassmanagers import NewPassManager
from numba.core.registry import cpu_target
from numba.extending import intrinsic

_cache_lock = threading.Lock()


def dispatcher_for(function: Callable[..., Any], *, inlined: bool) -> Any:
    """Without Numba's runtime a kernel cannot allocate, and pays for no reference counting."""
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    if inlined:
        options |= {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def cache_in(dispatcher: Any, folder: Path) -> None:
    """Keep one function's machine code in a folder, and leave the setting of others who use Numba as it is."""
    with _cache_lock:
        theirs = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            dispatcher.enable_caching()
        except (OSError, RuntimeError):  # nowhere to write
            return
        finally:
            numba.config.CACHE_DIR = theirs
    # Numba numbers a function's files, so two processes that save different signatures at once would mix them up.
    dispatcher._cache._cache_file._data_name = lambda _number: f"{uuid.uuid4().hex}.nbc"
    _forgive_faults(dispatcher._cache)


def _forgive_faults(cache: Any) -> None:
    """A cache only saves time: what cannot be loaded is compiled again, and what cannot be saved is not."""
    load = cache.load_overload
    save = cache.save_overload

    def load_if_whole(signature: Any, context: Any) -> Any:
        try:
            return load(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                cache.flush()  # an empty index, since saving reads the old one first
            return None

    def save_if_possible(signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            save(signature, compiled)

    cache.load_overload = load_if_whole
    cache.save_overload = save_if_possible


def type_of_dispatcher(dispatcher: Any) -> Any:
    """An object whose `_numba_type_` gives this is, to other kernels, that function."""
    return dispatcher._numba_type_


def intrinsic_type(define: Callable[..., Any]) -> tuple[Any, Any]:
    """An intrinsic, which must be kept alive, and the type by which kernels call it."""
    defined = intrinsic(define)
    cpu_target.typing_context.refresh()
    return defined, cpu_target.typing_context.resolve_value_type(defined)


def provide_c_functions() -> None:
    """Make LLVM ready, and let any machine code find the C library's mathematics and `numba_gamma`."""
    _ = cpu_target.target_context


def free_passes(passes: Any) -> None:
    """Closing llvmlite's pass manager frees nothing, since it inherits an empty `_dispose` first."""
    NewPassManager._dispose(passes)
    passes.detach()
