"""Numba kernels that import Numba only when first used, and cache on the package's sources."""

import functools
import hashlib
import sys
import tempfile
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from natopti_gui.core.folders import PACKAGE, cache_folder

Array = NDArray[Any]
Record = Any  # a NumPy record: named scalars that a kernel can change in place
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without the runtime a kernel cannot allocate, and pays for no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_cache_lock = threading.Lock()


@functools.cache
def _source_digest() -> str:
    """Numba notices no edit in a callee's file, so every file with a kernel is in the cache's key."""
    import numba

    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {sys.version}".encode())
    for path in sorted((PACKAGE / "core").rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"@intrinsic" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


def kernel_cache() -> Path:
    return cache_folder() / _source_digest()


def _enable_caching(dispatcher: Any) -> None:
    from numba import config

    folder = kernel_cache()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return  # nowhere to write: compile at every start
    with _cache_lock:
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = theirs


class _Kernel:
    def __init__(self, function: Any) -> None:
        self.function = function
        self.__doc__ = function.__doc__

    @functools.cached_property
    def _inlined(self) -> Any:
        import numba

        return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """How Numba sees this object when another kernel calls it."""
        return self._inlined._numba_type_

    @functools.cached_property
    def _entry(self) -> Any:
        import numba

        dispatcher = numba.njit(**_OPTIONS)(self.function)
        _enable_caching(dispatcher)
        return dispatcher

    def __call__(self, *arguments: Any) -> Any:
        return self._entry(*arguments)


def kernel(function: _Function) -> _Function:
    """Compile a function on first use. From Python, always call it with the same argument types.

    Two processes that cache different signatures of one function at once can mix up their files.
    """
    return cast(_Function, _Kernel(function))


def specialise(template: _Function, name: str, **callees: Callable[..., Any]) -> _Function:
    """A copy of a kernel that calls other kernels. Passing them as arguments would defeat the cache."""
    source = cast(_Kernel, template).function
    copy = types.FunctionType(source.__code__, {**source.__globals__, **callees}, name)
    copy.__qualname__ = name
    return cast(_Function, _Kernel(copy))


class _LateIntrinsic:
    def __init__(self, define: Callable[..., Any]) -> None:
        self._define = define

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target
        from numba.extending import intrinsic as numba_intrinsic

        self._intrinsic = numba_intrinsic(self._define)
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(self._intrinsic)


def intrinsic(define: Callable[..., Any]) -> Callable[..., Any]:
    """`numba.extending.intrinsic`, put off like `kernel`."""
    return cast(Callable[..., Any], _LateIntrinsic(define))


def record_type(**fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def new_record(dtype: np.dtype[Any], **values: Any) -> Record:
    record = np.zeros(1, dtype)[0]
    for name, value in values.items():
        record[name] = value
    return record
