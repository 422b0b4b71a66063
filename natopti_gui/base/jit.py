"""Numba kernels that import Numba only when first used, and cache on the package's sources."""

import functools
import hashlib
import sys
import tempfile
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from natopti_gui.base.folders import PACKAGE, cache_folder

Array = NDArray[Any]
Record = Any  # a NumPy record: named scalars that a kernel can change in place
_Function = TypeVar("_Function", bound=Callable[..., Any])


@functools.cache
def _source_digest() -> str:
    """Numba notices no edit in a callee's file, so every file with a kernel is in the cache's key."""
    import numba

    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {sys.version}".encode())
    for path in sorted([*(PACKAGE / "base").rglob("*.py"), *(PACKAGE / "core").rglob("*.py")]):
        source = path.read_bytes()
        if b"@kernel" in source or b"@intrinsic" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


def kernel_cache() -> Path:
    return cache_folder() / _source_digest()


def _cached_dispatcher(function: Any, *, inlined: bool) -> Any:
    from natopti_gui.base import numba_internals

    dispatcher = numba_internals.dispatcher_for(function, inlined=inlined)
    folder = kernel_cache()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return dispatcher  # nowhere to write: compile at every start
    numba_internals.cache_in(dispatcher, folder)
    return dispatcher


def _renamed(function: Any, name: str, callees: dict[str, Any]) -> Any:
    """A copy with cache files of its own."""
    copy = types.FunctionType(function.__code__, {**function.__globals__, **callees}, name)
    copy.__qualname__ = name
    return copy


class _Kernel:
    def __init__(self, function: Any) -> None:
        self.function = function
        self.__doc__ = function.__doc__

    @functools.cached_property
    def _inlined(self) -> Any:
        return _cached_dispatcher(self.function, inlined=True)

    @property
    def _numba_type_(self) -> Any:
        """How Numba sees this object when another kernel calls it."""
        from natopti_gui.base.numba_internals import type_of_dispatcher

        return type_of_dispatcher(self._inlined)

    @functools.cached_property
    def _entry(self) -> Any:
        return _cached_dispatcher(_renamed(self.function, f"{self.function.__name__}_entry", {}), inlined=False)

    def __call__(self, *arguments: Any) -> Any:
        return self._entry(*arguments)


def kernel(function: _Function) -> _Function:
    """Compile a function on first use."""
    return cast(_Function, _Kernel(function))


def specialise(template: _Function, name: str, **callees: Callable[..., Any]) -> _Function:
    """A copy of a kernel that calls other kernels. Passing them as arguments would defeat the cache."""
    return cast(_Function, _Kernel(_renamed(cast(_Kernel, template).function, name, callees)))


class _LateIntrinsic:
    def __init__(self, define: Callable[..., Any]) -> None:
        self._define = define

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from natopti_gui.base.numba_internals import intrinsic_type

        self._intrinsic, numba_type = intrinsic_type(self._define)
        return numba_type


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
