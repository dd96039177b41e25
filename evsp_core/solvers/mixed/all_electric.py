"""Where the electric buses may suffice, the trips in their reach are planned as an all-electric fleet."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.compiling.warm_up import parts_for
from evsp_core.solvers.mixed.run import MixedRun
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.parameters import Parameters

Solver = Callable[[Problem, Options, Monitor, Plan | None, Parameters], Plan]


class AllElectric:
    """A run within the mixed one, by `solve`. It is given up once its fleet seems sure to stay too large."""

    def __init__(self, run: MixedRun, solve: Solver) -> None:
        self.run, self.solve, self.scenario = run, solve, run.instance.problem.scenario
        self.most, self.covers_all = self.scenario.electric_buses or 0, not run.instance.hard_trips
        self._began_s = run.deadline.seconds
        self._seconds = run.deadline.seconds_left * (1 if self.covers_all else run.parameters.share_beside_hard_trips)
        self._latest = Progress(0.0, "", None, 0)

    def plan(self, start: Plan | None) -> Plan | None:
        """For all trips but the hard ones. It may have too many buses."""
        run, most = self.run, self.most
        if (self.covers_all and run.diesel_bound) or not run.loaded(*parts_for(run.options.method), with_diesel=False):
            return None
        extra = min(self.scenario.extra_buses, most - run.diesel_buses) if self.covers_all else 0
        with suppress(InputError):  # the electric buses alone find no room, or no power for their night
            plan = self._solved(extra, start, self._seconds)
            if plan.fewest_buses <= most < plan.buses:
                plan = self._solved(most - plan.fewest_buses, plan, run.deadline.seconds_left)
            if plan.lower_bound > most and self.covers_all:
                run.diesel_bound = max(run.diesel_bound, 1)
            return plan
        return None

    def _solved(self, extra_buses: int, start: Plan | None, limit_s: float) -> Plan:
        run, scenario = self.run, self.scenario.changed(electric_buses=None, extra_buses=extra_buses)
        options = run.options.changed(time_limit=max(1e-3, limit_s))
        monitor = Monitor(self._note, self._keep, self._ends)
        return self.solve(replace(run.instance.problem, scenario=scenario), options, monitor, start, run.parameters)

    def _note(self, progress: Progress) -> None:
        run, self._latest = self.run, progress
        if progress.loaded_share is None:
            run.phase = progress.stage
        elif run.monitor.on_progress:
            run.monitor.on_progress(replace(run.progress(), stage=progress.stage, loaded_share=progress.loaded_share))

    def _keep(self, plan: Plan) -> None:
        if plan.buses <= self.most and self.covers_all:
            self.run.offer(plan.rotations)

    def _ends(self) -> bool:
        deadline, buses = self.run.deadline, self._latest.buses
        is_near, is_too_large = buses is None or buses <= 1.02 * self.most + 1, buses is None or buses > self.most
        patience_s = self._seconds * self.run.parameters.shares_for_all_electric[is_near]
        is_late = deadline.seconds > self._began_s + patience_s
        return not deadline.running(-math.inf) or self._latest.lower_bound > self.most or (is_too_large and is_late)
