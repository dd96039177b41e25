"""Running SCIP so that it reports as it goes and can be stopped, and the model that chooses among rotations."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Model, quicksum

from evsp_core.solvers.deadline import Deadline
from evsp_core.solvers.network.arrays import NOWHERE, Network, Schedule, schedule_of, trip_count

_GRACE_S = 1.0
_EVENTS = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED]


def new_model(seed: int) -> Model:
    model = Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    model.setParam("randomization/randomseedshift", seed % 2**30)
    model.setParam("limits/memory", _memory_mb() / 2)  # it has none of its own, and its tree grows as long as it runs
    return model


def _memory_mb() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**20
    except (AttributeError, ValueError):  # Windows
        return 16 * 1024


class RotationChoice:
    """Run each trip exactly once, at the least cost. A column is a rotation's trips, its depot and its cost.

    The depot is `NOWHERE` if room does not matter. Without `covers_all`, some trip is in no column.
    """

    def __init__(
        self, net: Network, columns: Sequence[tuple[Sequence[int], int, float]], most_buses: int, seed: int
    ) -> None:
        self.model, self._columns = new_model(seed), columns
        self.model.setParam("separating/maxroundsroot", 3)
        self.chosen = [self.model.addVar(vtype="B", obj=cost) for _, _, cost in columns]
        running: list[list[Any]] = [[] for _ in range(trip_count(net))]
        based: list[list[Any]] = [[] for _ in net.capacities]
        for variable, (trips, depot, _) in zip(self.chosen, columns, strict=True):
            if depot != NOWHERE:
                based[depot].append(variable)
            for trip in trips:
                running[trip].append(variable)
        self.covers_all = all(running)
        for variables in running:
            self.model.addCons(quicksum(variables) == 1)
        for variables, most in zip([*based, self.chosen], [*net.capacities.tolist(), most_buses], strict=True):
            if len(variables) > most:
                self.model.addCons(quicksum(variables) <= most)

    def schedule(self, solution: Any) -> Schedule:
        values = (self.model.getSolVal(solution, variable) for variable in self.chosen)
        return schedule_of([column[0] for column, value in zip(self._columns, values, strict=True) if value > 0.5])


def optimise(
    model: Model,
    deadline: Deadline,
    seconds: float,
    on_solution: Callable[[Any], object],
    on_bound: Callable[[int], object] | None = None,
    enough: Callable[[], bool] = lambda: False,
) -> str:
    """Minimise for up to `seconds`, or until the run ends or there is `enough`.

    The callbacks get each better solution and each better bound on the buses, on SCIP's thread. Returns SCIP's status,
    of which only `optimal` and `infeasible` prove anything. Under an objective limit, `infeasible` means none below it.
    """

    def tell_bound(bound: float) -> None:
        if on_bound and abs(bound) < 1e9:
            on_bound(math.ceil(bound - 1e-4))

    def on_event(_: Model, event: Any) -> None:
        # SCIP also announces a "dual bound" equal to its best solution whenever it clears its tree, which it does when
        # an unfinished model is freed. That proves nothing, so a closed gap is believed only at the end of the solve.
        if solved.is_set():
            return
        try:
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                on_solution(model.getBestSol())
            elif model.getDualbound() < model.getPrimalbound() - 1e-3:
                tell_bound(model.getDualbound())
        except Exception as error:  # which PySCIPOpt would turn into an "unspecified error"
            errors.append(error)

    def work() -> None:
        try:
            model.optimizeNogil()
            if model.getNSols():
                on_solution(model.getBestSol())
            tell_bound(model.getDualbound())
        except Exception as error:  # PySCIPOpt raises no narrower class
            errors.append(error)
        finally:
            solved.set()

    solved = threading.Event()
    errors: list[Exception] = []
    model.attachEventHandlerCallback(on_event, _EVENTS)
    model.setParam("limits/time", min(1e9, max(seconds, 0.01)))
    thread = threading.Thread(target=work, daemon=True)
    ends_s = deadline.seconds + seconds
    thread.start()
    try:
        while thread.is_alive() and not errors and deadline.running() and deadline.seconds < ends_s and not enough():
            thread.join(0.02)
    finally:
        _interrupt(model, thread)
    if errors:
        raise errors[0]
    return "unknown" if thread.is_alive() else str(model.getStatus())


def _interrupt(model: Model, thread: threading.Thread) -> None:
    """SCIP looks at its flag only between steps, which can take many seconds. The thread is then left to end alone."""
    gives_up = time.perf_counter() + _GRACE_S
    while thread.is_alive() and time.perf_counter() < gives_up:
        if model.getStage() != SCIP_STAGE.INITSOLVE:  # where SCIP refuses, and which it may still enter just now
            with contextlib.suppress(Exception):
                model.interruptSolve()
        thread.join(0.02)
