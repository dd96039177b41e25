"""How hot loops are compiled, and where the machine code is kept."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba.extending
import numpy as np
import platformdirs

from evsp_core.solvers.compiling.cache import HealingCache
from evsp_core.solvers.compiling.machine_code import Helper, HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba  # its type stubs lack the options and settings used here
wide: Any = np.int64
"""Casts to the one integer type, where numba would otherwise see several."""

_FOLDER = Path(__file__).parents[1]
_PACKAGE = "evsp_core.solvers."
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER = {**_OPTIONS, "nopython": True, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk.

    It cannot allocate, so its caller makes the arrays. Without reference counts it compiles and runs much faster.
    """
    return _cached(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered to use vector instructions. Never for what a proof rests on."""
    return _cached(function, fastmath=True)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    return _helper(function, forceinline=True)


def outline(function: Function) -> Function:
    """Like `inline`, but called: for what is rare or long, and would only slow the loops around it and compiling."""
    return _helper(function)


def formula(function: Function) -> Function:
    """Like `inline`, but Python can call it too, with NumPy's record arrays in place of single records."""
    return _numba.extending.register_jitable(forceinline=True, pipeline_class=HelperCompiler, **_HELPER)(function)


def _helper(function: Any, **flags: bool) -> Any:
    return Helper(function, {}, _HELPER | flags, HelperCompiler)


def _cached(function: Function, **flags: bool) -> Function:
    # numba notices a change in a kernel's own file only, and would go on running an outdated copy of a helper from
    # another one. So the cache folder is named after all the sources that the kernel's file imports.
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("evsp")
    before = _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(Path(root) / _fingerprint(function.__module__.removeprefix(_PACKAGE)))
    compiled = _numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS, **flags)(function)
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
