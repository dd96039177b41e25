"""How hot loops are compiled, and where the machine code is kept."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs

from evsp_core.solvers.compiling.cache import HealingCache

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba  # its type stubs lack the options and settings used here
wide: Any = np.int64
"""Casts to the one integer type, where numba would otherwise see several, or compile a function for each."""

_FOLDER = Path(__file__).parents[1]
_PACKAGE = "evsp_core.solvers."


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return _cached(function)


def tight_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. Without reference counts on its arrays it runs several times faster."""
    return _cached(function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """A tight kernel whose sums may be reordered to use vector instructions. Never for what a proof rests on."""
    return _cached(function, _nrt=False, fastmath=True)


def inline(function: Function) -> Function:
    """Compile a helper that allocates nothing into the kernels that call it."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return _numba.njit(_nrt=False, forceinline=True, **options)(function)


def outline(function: Function) -> Function:
    """Like `inline`, but called: for what is rare or long, and would only slow the loops around it and compiling."""
    return _numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")(function)


def _cached(function: Function, **flags: bool) -> Function:
    # numba notices a change in a kernel's own file only, and would go on running an outdated copy of a helper from
    # another one. So the cache folder is named after all the sources that the kernel's file imports.
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("evsp")
    before = _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(Path(root) / _fingerprint(function.__module__.removeprefix(_PACKAGE)))
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **flags}
    compiled = _numba.njit(**options)(function)
    try:
        with suppress(RuntimeError):  # no folder is writable
            compiled._cache = HealingCache(function)  # what `cache=True` does, with numba's own class
    finally:
        _numba.config.CACHE_DIR = before
    return compiled


@cache
def _fingerprint(module: str) -> str:
    source = (_FOLDER / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8")
    imported = re.findall(rf"^from {_PACKAGE}([\w.]+) import", source, flags=re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_fingerprint, imported)]).encode()).hexdigest()[:16]
