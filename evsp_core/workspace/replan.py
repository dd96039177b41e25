"""The short solve that follows every edit."""

from dataclasses import replace

from evsp_core.analysis.schedule import timed_lately_within
from evsp_core.model.errors import InputError, NoPlanFoundError
from evsp_core.model.plan import Event, Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.options import Method, Monitor, Options, Progress
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.memory import PlanMemory, Solved, has_smaller_fleet, same_settings

_PATIENCE = 15
_LONGEST_EDIT_S = 1.1


def time_limit_s(trips: int) -> float:
    """Short enough that a drag feels direct, and longer where the timetable is too big for that."""
    return max(0.6, trips / 9000)


def _edit_limit_s(problem: Problem) -> float:
    """A city's electric plan is mended at once, so its search can go on behind the first figure."""
    limit_s = time_limit_s(len(problem.timetable))
    return min(limit_s, _LONGEST_EDIT_S) if problem.scenario.electric_buses is None else limit_s


def refine_limit_s(problem: Problem) -> float:
    """For the search that goes on behind the first figure. With few chargers it saves some more buses.

    Moving km from diesel to electric buses takes longer, and goes on long after their numbers are proven.
    """
    trips, scenario = len(problem.timetable), problem.scenario
    return 7 * time_limit_s(trips) + (min(30, trips / 200) if scenario.electric_buses else 0)


def replan(
    problem: Problem,
    previous: Plan | None,
    memory: PlanMemory,
    method: Method = "search",
    monitor: Monitor | None = None,
) -> Solved:
    """A plan with no worse a fleet than any remembered plan that `problem` allows. Greedy, by name, is greedy alone."""
    # The first plan gets longer, or the next edits would be credited with what is only more searching.
    limit_s = 3 * time_limit_s(len(problem.timetable)) if previous is None else _edit_limit_s(problem)
    options, monitor = Options(method=method, time_limit=limit_s), monitor or Monitor()
    if method == "greedy":
        return Solved(problem, solve_problem(problem, options, monitor, None))
    known = memory.best_within(problem)
    if known and same_settings(known.problem, problem) and known.plan.method != "greedy":
        return memory.remember(Solved(problem, known.plan))
    sure = _with_chargers_of(problem, known) if known else None
    if (timed := timed_lately_within(problem)) and not (sure and has_smaller_fleet(sure, timed)):
        sure = timed
    if sure and (previous is None or not has_smaller_fleet(previous, sure)):
        previous = sure
    # A smaller plan from other settings is the better start, but it carries no promise.
    try:
        plan = _first_plan(problem, options, monitor, previous)
    except InputError:
        if not sure or previous is sure:
            raise
        plan = None  # from there the search did not get the fleet into the depots
    if plan is None or (sure and previous is not sure and has_smaller_fleet(sure, plan)):
        plan = solve_problem(problem, options.changed(time_limit=options.time_limit / 3), monitor, sure)
    # A run that was cut short would pass for a finished one when these settings come back.
    cut_short = monitor.should_stop and monitor.should_stop()
    return Solved(problem, plan) if cut_short else memory.remember(Solved(problem, plan))


def _first_plan(problem: Problem, options: Options, monitor: Monitor, start: Plan | None) -> Plan:
    """A tight night may take longer than an edit is given. The search then goes on until it has any plan."""
    try:
        return solve_problem(problem, options, monitor, start)
    except NoPlanFoundError:
        if monitor.should_stop and monitor.should_stop():
            raise
    fleets: list[int | None] = []

    def watch(progress: Progress) -> None:
        fleets.append(progress.buses)
        if monitor.on_progress:
            monitor.on_progress(progress)

    patient = Monitor(watch, None, lambda: any(fleets) or bool(monitor.should_stop and monitor.should_stop()))
    limit_s = _PATIENCE * max(options.time_limit, time_limit_s(len(problem.timetable)))
    return solve_problem(problem, options.changed(time_limit=limit_s), patient, start)


def _with_chargers_of(problem: Problem, known: Solved) -> Plan:
    """The plan with today's names for its chargers, since a solver keeps a bus's turn at a plug by that name."""
    places = {charger.name: charger.place for charger in problem.scenario.chargers}
    there = {charger.place: charger.name for charger in problem.scenario.chargers}
    names = {old.name: there[old.place] for old in known.problem.scenario.chargers if places.get(old.name) != old.place}
    if not names:
        return known.plan

    def renamed(event: Event) -> Event:
        name = names.get(event.origin) if event.kind == "charge" else None
        return event._replace(origin=name, target=name) if name else event

    rotations = (
        replace(rotation, events=tuple(map(renamed, rotation.events)), night=tuple(map(renamed, rotation.night)))
        for rotation in known.plan.rotations
    )
    return replace(known.plan, rotations=tuple(rotations))
