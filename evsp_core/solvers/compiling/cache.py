"""numba's cache of machine code, made to heal: what is damaged or cannot be written is compiled again."""

import pickle
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

_may_compile = ContextVar("may_compile", default=True)


class NotCachedError(Exception):
    pass


@contextmanager
def cached_only() -> Iterator[None]:
    """On this thread, a kernel that would have to be compiled for the cache raises `NotCachedError` instead."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


class _Compressed(CompileResultCacheImpl):
    """For zlib's checksum. Damage in the middle of the machine code would otherwise be run."""

    def reduce(self, cres: Any) -> bytes:
        return zlib.compress(dumps(super().reduce(cres)), level=1)

    def rebuild(self, target_context: Any, payload: bytes) -> Any:
        return super().rebuild(target_context, pickle.loads(zlib.decompress(payload)))


class HealingCache(FunctionCache):
    _impl_class: Any = _Compressed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            loaded = super().load_overload(sig, target_context)
            # Two processes that save different versions of a kernel at once can take the same file for them.
            if loaded is not None and loaded.signature.args == tuple(sig):
                return loaded
        except Exception:  # a damaged pickle can raise anything
            try:
                self.flush()  # saving reads the index too
            except OSError:
                self.disable()
        if not _may_compile.get():
            raise NotCachedError
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
