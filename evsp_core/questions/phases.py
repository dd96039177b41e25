"""Plan today's diesel fleet, and then each year's mixed fleet from the plan of the year before."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from evsp_core.analysis.diesel_baseline import diesel_plan
from evsp_core.analysis.phases.figures import Phase, PhaseFigures
from evsp_core.analysis.phases.transition import Phases
from evsp_core.model.bound import with_bound, with_bound_from, with_diesel_bound
from evsp_core.model.errors import InputError
from evsp_core.model.fuels import diesel_day, with_electric_buses
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.purchases import MAX_YEARS, Purchases, year_in_words
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.verify import faults, verify
from evsp_core.model.wording import counted
from evsp_core.solvers.objective import fleet_objective_of
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.solve import refuse_unfit, solve_problem


@dataclass(frozen=True)
class PhaseWatch:
    """`on_phases` gets all that is done, after each year. The others are those of a `Watch`."""

    on_phases: Callable[[Phases], None] = lambda phases: None
    on_progress: Callable[[float, str], None] = lambda share, words: None
    should_stop: Callable[[], bool] = lambda: False
    on_notice: Callable[[str], None] = lambda sentence: None


def plan_phases(
    problem: Problem,
    purchases: Purchases,
    options: Options,
    watch: PhaseWatch | None = None,
    *,
    tariff: Tariff = FLAT,
    start: Plan | None = None,
) -> Phases | None:
    """The time limit applies to each year. A stop keeps the best plan of the year in hand.

    The result is None if it was stopped before the first year. No year that can run `start` is worse than that.
    """
    refuse_unfit(with_electric_buses(problem, 0).scenario, options)
    run = _PhaseRun(problem, purchases, options, watch := watch or PhaseWatch(), tariff, start)
    run.done.append(run.today())
    for number, fleet in enumerate(purchases.fleets):
        before, year = run.done[-1], purchases.first_year + number
        is_listed = number < max(1, len(purchases.bought))
        if watch.should_stop() or not (is_listed or before.figures.diesel.buses):
            break
        if fleet == before.figures.electric_buses:
            phase = replace(before, figures=before.figures.changed(year=year))
        else:
            phase = run.solved(year, fleet)
        if not is_listed and not _saves_diesel(before.figures, phase.figures):
            if not watch.should_stop():
                more = counted(purchases.each_year, "more electric bus")
                watch.on_notice(f"The years end with {before.figures.label}: no saving was found for {more}.")
            break
        run.add(phase)
        watch.on_phases(run.phases)
        if watch.should_stop():
            watch.on_notice(f"The plan for {phase.figures.label} may have had less than its time.")
    else:
        if purchases.each_year and run.done[-1].figures.diesel.buses:
            watch.on_notice(f"Only the first {MAX_YEARS} years are planned.")
    return run.phases if len(run.done) > 1 else None


def _saves_diesel(before: PhaseFigures, now: PhaseFigures) -> bool:
    """Shorter deadheads alone are the gain of more searching, and not of more buses."""
    uses_more = now.electric_in_service > before.electric_in_service
    return now.diesel.buses < before.diesel.buses or (uses_more and now.diesel.km < before.diesel.km)


class _PhaseRun:
    """`done` begins with today."""

    def __init__(
        self,
        problem: Problem,
        purchases: Purchases,
        options: Options,
        watch: PhaseWatch,
        tariff: Tariff,
        start: Plan | None,
    ) -> None:
        self.problem, self.purchases, self.options, self.watch, self.tariff = problem, purchases, options, watch, tariff
        self.done: list[Phase] = []
        self._start = start and replace(start, diesel_bound=0)
        self._share = 0.0

    @property
    def phases(self) -> Phases:
        return Phases(self.done[0], tuple(self.done[1:]))

    def today(self) -> Phase:
        """The baseline of all costs."""
        problem, what = diesel_day(self.problem), "Today, all diesel"
        self._report(0, what)
        try:
            plan = diesel_plan(problem, self._monitor(what))
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        plan = with_bound(problem, plan, plan.lower_bound)
        verify(problem, plan)
        return Phase.of(None, problem, plan, self.tariff)

    def solved(self, year: int, fleet: int) -> Phase:
        problem = with_electric_buses(self.problem, fleet)
        what = f"{year_in_words(year).capitalize()}, with {counted(fleet, 'electric bus')}"
        self._report(0, what)
        known = self._best_known(problem)
        try:
            plan = solve_problem(problem, self.options, self._monitor(what), known)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        if known and fleet_objective_of(known) < fleet_objective_of(plan):  # some methods ignore a start
            carried = replace(known, diesel_buses=plan.diesel_buses, seconds=plan.seconds)
            plan = with_diesel_bound(with_bound(problem, carried, plan.lower_bound), plan.diesel_bound or 0)
            verify(problem, plan)
        self._report(1, f"{what}: timing the charging")
        return Phase.of(year, problem, plan, self.tariff)

    def add(self, phase: Phase) -> None:
        """A bound for more electric buses holds for fewer too."""
        for number, earlier in enumerate(self.done):
            plan = with_bound_from(earlier.problem, earlier.plan, phase.problem, phase.plan)
            self.done[number] = earlier if plan is earlier.plan else earlier.with_bounds_of(plan)
        self.done.append(phase)

    def _best_known(self, problem: Problem) -> Plan | None:
        before = self.done[-1].plan
        if problem.scenario.repeat_daily and not before.repeats:
            before = replace(before, rotations=tuple(replace(r, next_bus=r.bus) for r in before.rotations))
        plans = (plan for plan in (before, self._start) if plan and not faults(problem, plan))
        return min(plans, key=fleet_objective_of, default=None)

    def _monitor(self, what: str) -> Monitor:
        def on_progress(progress: Progress) -> None:
            news = f": {counted(progress.diesel.buses, 'diesel bus')} so far" if progress.diesel else ""
            words = progress.stage if progress.loaded_share is not None else what + news
            self._report(progress.seconds / self.options.time_limit, words)

        return Monitor(on_progress, None, self.watch.should_stop)

    def _report(self, share_of_phase: float, words: str) -> None:
        """Where the years are open, it is supposed that each electric bus replaces one diesel bus."""
        done, each_year = len(self.done), self.purchases.each_year
        count = 1 + len(self.purchases.bought)
        if each_year:
            left = math.ceil(self.done[-1].figures.diesel.buses / each_year) if done else MAX_YEARS
            count = min(1 + MAX_YEARS, max(count, done + max(1, left)))
        self._share = max(self._share, min(0.99, (done + min(1, share_of_phase)) / count))
        self.watch.on_progress(self._share, words)
