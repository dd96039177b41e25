"""Plan a timetable with battery buses.

`__all__` is the public API, described in docs/command-line.md. Everything else is internal and may change.
"""

from __future__ import annotations

import importlib
import typing

if typing.TYPE_CHECKING:
    from evsp_core.api import solve, sweep
    from evsp_core.model.errors import InputError
    from evsp_core.model.plan import Plan
    from evsp_core.model.scenario import Scenario
    from evsp_core.model.timetable import Timetable
    from evsp_core.readers.deadheads import read_deadheads
    from evsp_core.readers.scenario import read_scenario
    from evsp_core.readers.timetable import read_timetable

__all__ = [
    "InputError",
    "Plan",
    "Scenario",
    "Timetable",
    "read_deadheads",
    "read_scenario",
    "read_timetable",
    "solve",
    "sweep",
]

# Loaded on first use: pandas and numba take a second to import, which `evsp --help` should not wait for.
_MODULES = {
    "InputError": "model.errors",
    "Plan": "model.plan",
    "Scenario": "model.scenario",
    "Timetable": "model.timetable",
    "read_deadheads": "readers.deadheads",
    "read_scenario": "readers.scenario",
    "read_timetable": "readers.timetable",
    "solve": "api",
    "sweep": "api",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
