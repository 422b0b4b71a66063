"""All that NatOpti takes from Numba beyond its public API. Importing this loads Numba.

tests/base/test_numba_internals.py tries each of these, so that a new Numba fails there by name.
"""

import threading
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.cgutils import alloca_once_value, for_range, get_or_insert_function
from numba.core.registry import cpu_target
from numba.extending import intrinsic

__all__ = [
    "alloca_once_value",
    "cache_in",
    "dispatcher_for",
    "for_range",
    "get_or_insert_function",
    "intrinsic_type",
    "type_of_dispatcher",
]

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
        finally:
            numba.config.CACHE_DIR = theirs
    # Numba numbers a function's files, so two processes that save different signatures at once would mix them up.
    dispatcher._cache._cache_file._data_name = lambda _number: f"{uuid.uuid4().hex}.nbc"


def type_of_dispatcher(dispatcher: Any) -> Any:
    """An object whose `_numba_type_` gives this is, to other kernels, that function."""
    return dispatcher._numba_type_


def intrinsic_type(define: Callable[..., Any]) -> tuple[Any, Any]:
    """An intrinsic, which must be kept alive, and the type by which kernels call it."""
    defined = intrinsic(define)
    cpu_target.typing_context.refresh()
    return defined, cpu_target.typing_context.resolve_value_type(defined)
