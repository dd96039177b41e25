"""Planning the days of a week one after the other, the busiest first."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from evsp_core.analysis.fuels import split_in_words
from evsp_core.analysis.week.fleet import buses_at, covering, overflow
from evsp_core.model.bound import with_bound_from
from evsp_core.model.errors import InputError
from evsp_core.model.fuels import with_electric_buses
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.tidiness import broken_links
from evsp_core.model.verify import faults
from evsp_core.model.week import Day, DayName, PlannedDay, Week
from evsp_core.questions.week.sharing import on_the_buses_of, surplus_of
from evsp_core.solvers.options import Monitor, Options, Progress, method_notice
from evsp_core.solvers.solve import refuse_unfit, solve_problem

_AFTER_A_STOP_S = 2
_SHARE_FOR_THE_DEPOTS = 0.25


@dataclass(frozen=True)
class WeekWatch:
    """As `Watch`. `on_day` gets a day's plan again whenever it has improved, or else why there is none.

    Once `should_stop` returns true, the day in hand keeps its best plan, and each of the others gets a quick one.
    """

    on_day: Callable[[DayName, Plan | None, str], None] = lambda name, plan, refusal: None
    on_progress: Callable[[float, str], None] = lambda share, words: None
    should_stop: Callable[[], bool] = lambda: False
    on_notice: Callable[[str], None] = lambda sentence: None


def plan_days(week: Week, options: Options, watch: WeekWatch) -> Week:
    """The time limit is for each day. A plan that a day comes with is only a start, and may be for other settings."""
    refuse_unfit(week.scenario, options)
    served = sorted(((day, day.problem) for day in week.days if day.problem), key=lambda pair: -len(pair[1].timetable))
    done: list[PlannedDay] = []
    for number, (day, problem) in enumerate(served):

        def on_progress(share: float, words: str, number: int = number, day: Day = day) -> None:
            watch.on_progress((number + share) / len(served), f"{day.title}: {words}")

        try:
            plan, refusal = _plan_day(day, problem, done, options, replace(watch, on_progress=on_progress)), ""
            done.append(PlannedDay(day.name, problem, plan))
        except InputError as error:
            plan, refusal = None, str(error)
        watch.on_day(day.name, plan, refusal)
        week = week.with_plan(day.name, plan, refusal)
    return week


def _plan_day(day: Day, problem: Problem, done: list[PlannedDay], options: Options, watch: WeekWatch) -> Plan:
    if watch.should_stop():
        options = options.changed(time_limit=min(options.time_limit, _AFTER_A_STOP_S))
        watch = replace(watch, should_stop=lambda: False)
    has_choice = any(len(problem.scenario.depots_of(line)) > 1 for line in problem.timetable.lines)
    kept_s = options.time_limit * _SHARE_FOR_THE_DEPOTS if done and has_choice else 0

    def on_progress(progress: Progress) -> None:
        fleet = "" if progress.buses is None else f", {split_in_words(progress.buses, progress.diesel)} so far"
        watch.on_progress(min(1, progress.seconds / options.time_limit), progress.stage + fleet)

    watch.on_progress(0, "Starting")
    monitor = Monitor(on_progress, lambda plan: watch.on_day(day.name, plan, ""), watch.should_stop)
    plan = solve_problem(problem, options.changed(time_limit=options.time_limit - kept_s), monitor, day.plan)
    if notice := method_notice(options, plan):
        watch.on_notice(f"{day.title}: {notice}")
    if day.plan and day.plan.proven_for == problem.digest:
        plan = with_bound_from(problem, plan, problem, day.plan)
    monitor = Monitor(lambda _: watch.on_progress(1, "Sharing buses with the other days"), None, watch.should_stop)
    own, options = PlannedDay(day.name, problem, plan), options.changed(time_limit=kept_s or options.time_limit)
    if plan.diesel and done:
        return _with_the_electric_buses_of(done, own, options, monitor)
    return _with_the_buses_of(done, own, options, monitor) if kept_s else plan


def _with_the_electric_buses_of(done: list[PlannedDay], day: PlannedDay, options: Options, monitor: Monitor) -> Plan:
    """If its rotations cannot be handed to the week's electric buses, the day is planned with ever fewer of them."""

    def go_on() -> bool:
        return not (monitor.should_stop and monitor.should_stop())

    plan, stride = on_the_buses_of(done, day, go_on), 1
    while surplus := surplus_of(done, day._replace(plan=plan)):
        fewer = with_electric_buses(day.problem, max(0, len(plan.electric_rotations) - stride * surplus))
        options, stride = options.changed(time_limit=options.time_limit / 4), 2 * stride
        found = solve_problem(fewer, options, monitor, plan)
        # Its bounds are for fewer electric buses, and say nothing about the day itself.
        plan = replace(plan, rotations=found.rotations, managed_for=found.managed_for, fleet_steps=())
        plan = on_the_buses_of(done, day._replace(plan=plan), go_on)
    return plan


def _with_the_buses_of(done: list[PlannedDay], day: PlannedDay, options: Options, monitor: Monitor) -> Plan:
    """A day planned on its own takes each bus from the nearest depot, though the other days keep theirs elsewhere.

    If that adds to the fleet, it is planned again with only as much room in each depot as they take up.
    """
    scenario, have = day.problem.scenario, covering(done)
    by_type = Counter(bus_type for bus_type, _ in have.elements())
    added = (covering([*done, day]) - have).total()
    if added <= (Counter(rotation.bus_type for rotation in day.plan.rotations) - by_type).total():
        return day.plan
    room = [buses_at(have, number) for number in range(len(scenario.depots))]
    if day.plan.lower_bound > sum(room):
        return day.plan

    def standing(plan: Plan) -> tuple[int, int, int]:
        fleet = covering([*done, day._replace(plan=plan)])
        return sum(overflow(scenario, fleet).values()), len(broken_links(day.problem.timetable, plan)), fleet.total()

    with suppress(InputError):
        depots = [
            depot.changed(capacity=min(count, depot.capacity or count))
            for depot, count in zip(scenario.depots, room, strict=True)
            if count
        ]
        cramped = replace(day.problem, scenario=scenario.changed(depots=depots))
        found = solve_problem(cramped, options.changed(cold=False, formulation=None), monitor, day.plan)
        # Its bounds are for the cramped depots, and say nothing about the day itself.
        plan = replace(day.plan, rotations=found.rotations, managed_for=found.managed_for, fleet_steps=())
        if plan.serves_as(found) and standing(plan) < standing(day.plan) and not faults(day.problem, plan):
            return plan
    return day.plan
