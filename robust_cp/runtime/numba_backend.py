"""Compiles a loop with numba. A failure of the cache on disk only makes it compile again."""

import inspect
import zlib
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from robust_cp.runtime.loading import to_completion

Function = Callable[..., Any]

_registered: set[Function] = set()


def compile_loop(source: Function, steps: Collection[Function]) -> Function | None:
    """The loop, to be compiled at its first call; None if the user has switched numba off."""
    if numba.config.DISABLE_JIT:
        return None
    called = _steps_called(source, steps)
    for function in called:
        if function not in _registered:
            _registered.add(function)
            register_jitable(_nrt=False, forceinline=True, no_cfunc_wrapper=True)(function)
    # Loops allocate nothing. Counting references to their arrays would cost more than their work.
    native = numba.njit(source, nogil=True, _nrt=False, no_cfunc_wrapper=True)
    with suppress(RuntimeError, OSError):  # Neither the package nor the home folder is writable.
        native._cache = _ForgivingCache(source, _fingerprint([source, *called]))
    # Compiling, and reading the cache, import more of numba, which Ctrl-C must not cut short.
    compile_for = native.compile
    native.compile = lambda signature: to_completion(lambda: compile_for(signature))
    loop: Function = native
    return loop


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that treats a damaged file as missing, and ignores a failure to save."""

    def __init__(self, source: Function, fingerprint: int) -> None:
        super().__init__(source)
        self._fingerprint = fingerprint

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # numba watches only the loop's own file, and would keep stale steps from other files.
        return (*super()._index_key(signature, codegen), self._fingerprint)


def _steps_called(source: Function, steps: Collection[Function]) -> list[Function]:
    """The steps that a loop calls, directly or through other steps."""
    reached = [source]
    for caller in reached:
        for name in caller.__code__.co_names:
            callee = caller.__globals__.get(name)
            if isinstance(callee, FunctionType) and callee in steps and callee not in reached:
                reached.append(callee)
    return reached[1:]


def _fingerprint(functions: list[Function]) -> int:
    """A checksum of the files that define these functions, and of the tuples that they take."""
    files = {inspect.getfile(function) for function in functions}
    layouts = {
        kind._fields
        for function in functions
        for kind in function.__globals__.values()
        if isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")
    }
    checksum = zlib.crc32(repr(sorted(layouts)).encode())
    for file in sorted(files):
        checksum = zlib.crc32(Path(file).read_bytes(), checksum)
    return checksum
