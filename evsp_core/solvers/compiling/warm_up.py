"""Loading kernels from the cache, or compiling them on several cores, while no time limit counts."""

import subprocess
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from subprocess import DEVNULL, PIPE
from typing import Literal

from evsp_core.model.scenario import Scenario
from evsp_core.resources import child_process
from evsp_core.solvers.compiling.cache import NotCachedError, cached_only
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.compiling.parts import PARTS, Features, tiny_roster
from evsp_core.solvers.network.instance import chargers_to_book
from evsp_core.solvers.options import Method

Part = Literal["first plan", "greedy stops", "annealing", "duals", "tolls", "ilp", "km columns", "blocks"]

LOADING = "Compiling the solver, which happens only once"

_loaded: set[tuple[Part, Features]] = set()
_lock = threading.Lock()
_share = 0.0


def features_of(scenario: Scenario) -> Features:
    curves = any(bus.charging_curve for bus in scenario.bus_types)
    plugs = any(charger.plugs for charger in chargers_to_book(scenario))
    return Features(curves, plugs, diesel=scenario.electric_buses is not None)


def parts_for(method: Method) -> list[Part]:
    """What every run of the method needs. The search loads the duals only if it gets that far."""
    if method == "greedy":
        return ["first plan", "greedy stops"]
    return ["first plan", "annealing"] if method == "search" else ["first plan", "annealing", "duals", "ilp"]


def warm_up(
    method: Method = "search", scenario: Scenario | None = None, on_share: Callable[[float], object] = lambda _: None
) -> None:
    """Load what the method needs for a first plan of this scenario, or of one with no curve and no limit on plugs."""
    load(parts_for(method), features_of(scenario) if scenario else Features(), on_share)


def load(parts: Iterable[Part], features: Features, on_share: Callable[[float], object]) -> None:
    """`on_share` hears how far compiling has come, from 0 to 1, also if this thread has to wait for another one."""
    global _share
    if not (missing := [part for part in parts if (part, features) not in _loaded]):
        return
    while not _lock.acquire(timeout=0.25):
        if _share:
            on_share(_share)
    try:
        if uncached := [part for part in missing if not _load_from_cache(part, features)]:
            _fill_cache(uncached, features, on_share)
        for part in uncached:
            PARTS[part][0](tiny_roster(features))  # compiles it here if the cache could not be written
        _loaded.update((part, features) for part in missing)
    finally:
        _share = 0.0
        _lock.release()


def are_compiled(parts: Iterable[Part], features: Features) -> bool:
    """Whether `load` would be done in a moment."""
    if not (missing := [part for part in parts if (part, features) not in _loaded]):
        return True
    if not _lock.acquire(blocking=False):
        return False
    try:
        return all(_load_from_cache(part, features) for part in missing)
    finally:
        _lock.release()


def _load_from_cache(part: Part, features: Features) -> bool:
    with suppress(NotCachedError), cached_only():
        PARTS[part][0](tiny_roster(features))
        return True
    return False


def _fill_cache(parts: list[Part], features: Features, on_share: Callable[[float], object]) -> None:
    """In other processes, since compiling holds Python's lock: so it uses several cores, and the pages stay quick."""
    global _share
    shares: list[list[Part]] = [[] for _ in range(min(cores(), len(parts)))]
    for part in sorted(parts, key=lambda part: -_functions_in([part])):
        min(shares, key=_functions_in).append(part)
    command, environment = child_process(Features.__module__, *map(str, features))
    lines: list[bytes] = []
    with suppress(OSError), ExitStack() as stack:
        readers = []
        for share in shares:
            # A worker waits on its standard input, and on Windows a process that inherits that would hang at its start.
            process = subprocess.Popen([*command, *share], stdin=DEVNULL, stdout=PIPE, stderr=DEVNULL, env=environment)
            # Not a pool's thread: Python would wait for that, and so for the compiling, before it exits.
            readers.append(threading.Thread(target=lines.extend, args=[process.stdout], daemon=True))
            stack.enter_context(process)
            readers[-1].start()
            stack.callback(readers[-1].join)
            stack.callback(process.kill)
        for reader in readers:
            while reader.is_alive():
                on_share(_share := min(0.99, (1 + len(lines)) / _functions_in(parts)))
                reader.join(0.25)


def _functions_in(parts: list[Part]) -> int:
    return sum(PARTS[part][1] for part in parts)
