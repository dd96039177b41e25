"""Plan a timetable with battery buses.

`__all__` is the public API, described in docs/python-api.md. Everything else is internal and may change.
"""

import importlib
import typing

if typing.TYPE_CHECKING:
    from evsp_core.api.phases import PhasesResult, phases, read_phases
    from evsp_core.api.result import Result, read_run
    from evsp_core.api.shifting import shift
    from evsp_core.api.solving import site, solve, sweep
    from evsp_core.api.week import WeekResult, plan_week, read_week
    from evsp_core.api.worth import worth
    from evsp_core.model.errors import InputError
    from evsp_core.model.plan import Plan
    from evsp_core.model.prices import Prices
    from evsp_core.model.scenario import BusType, Charger, DeadheadRules, Depot, Scenario
    from evsp_core.model.timetable import Timetable
    from evsp_core.readers.deadheads import read_deadheads
    from evsp_core.readers.prices import read_prices
    from evsp_core.readers.scenario import read_scenario
    from evsp_core.readers.timetable import read_timetable
    from evsp_core.solvers.options import Progress

__all__ = [
    "BusType",
    "Charger",
    "DeadheadRules",
    "Depot",
    "InputError",
    "PhasesResult",
    "Plan",
    "Prices",
    "Progress",
    "Result",
    "Scenario",
    "Timetable",
    "WeekResult",
    "phases",
    "plan_week",
    "read_deadheads",
    "read_phases",
    "read_prices",
    "read_run",
    "read_scenario",
    "read_timetable",
    "read_week",
    "shift",
    "site",
    "solve",
    "sweep",
    "worth",
]

# Loaded on first use: pandas and numba take a second to import, which `evsp --help` should not wait for.
_NAMES_BY_MODULE = {
    "api.phases": ("PhasesResult", "phases", "read_phases"),
    "api.result": ("Result", "read_run"),
    "api.shifting": ("shift",),
    "api.solving": ("Progress", "site", "solve", "sweep"),
    "api.week": ("WeekResult", "plan_week", "read_week"),
    "api.worth": ("worth",),
    "model.errors": ("InputError",),
    "model.plan": ("Plan",),
    "model.prices": ("Prices",),
    "model.scenario": ("BusType", "Charger", "DeadheadRules", "Depot", "Scenario"),
    "model.timetable": ("Timetable",),
    "readers.deadheads": ("read_deadheads",),
    "readers.prices": ("read_prices",),
    "readers.scenario": ("read_scenario",),
    "readers.timetable": ("read_timetable",),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
