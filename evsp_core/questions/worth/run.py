"""Estimating every saving and every loss within a time limit."""

import time
from collections.abc import Callable

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger, unused_name
from evsp_core.questions.candidates import Siting, at_free_termini, with_chargers
from evsp_core.questions.rescue import Rescue
from evsp_core.questions.results import Watch
from evsp_core.questions.trials import Clock, trials_of
from evsp_core.questions.worth.losses import Loss, losses
from evsp_core.questions.worth.result import Saving, Worth
from evsp_core.questions.worth.savings import savings
from evsp_core.solvers.compiling.warm_up import LOADING, warm_up
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.solve import refuse_unfit, solve_problem

_PLANNING = 2 / 3  # of a run's time limit
_LOSSES, _RESCUES = 0.3, 0.2  # of the estimate's time


def plan_and_estimate(
    problem: Problem, request: Siting, options: Options, watch: Watch, start: Plan | None = None
) -> Worth:
    """The time limit is for both."""
    refuse_unfit(problem.scenario, options)
    planning_s = _PLANNING * options.time_limit
    with_new = with_chargers(problem, at_free_termini(problem, request)[:1])
    warm_up("search", with_new.scenario, lambda _: watch.on_progress(0, LOADING))
    monitor = Monitor(
        on_progress=lambda progress: watch.on_progress(
            min(_PLANNING, progress.seconds / options.time_limit), "Planning"
        ),
        should_stop=watch.should_stop,
    )
    plan = solve_problem(problem, options.changed(time_limit=planning_s), monitor, start)
    watch.on_progress(_PLANNING, "Trying each terminus and each charger")
    seconds = options.time_limit - min(planning_s, plan.seconds)
    worth = estimate(problem, plan, request, seconds, options.seed, watch.should_stop)
    if haste := worth.haste():
        watch.on_notice(f"{haste} Their figures are blank: allow more time.")
    return worth


def estimate(
    problem: Problem,
    plan: Plan,
    request: Siting,
    seconds: float,
    seed: int = 0,
    should_stop: Callable[[], bool] = lambda: False,
    clock: Clock | None = None,
    grace_s: float = 0.0,
) -> Worth:
    """`request` says what the new charger is like. Loading the solver comes on top of the `seconds`.

    So does up to `grace_s`, if a terminus would otherwise not be tried at all.
    """
    scenario, entrants = problem.scenario, at_free_termini(problem, request)
    names = {site.name for site in (*scenario.chargers, *scenario.depots)}
    new = entrants[0] if entrants else scenario.chargers[0].changed(name=unused_name("New", names))
    warm_up("search", with_chargers(problem, [new]).scenario)
    clock = clock or time.perf_counter
    began = clock()
    due = began + seconds
    gained = _trips_gained(problem, plan, entrants, lambda: clock() > began + _RESCUES * seconds or should_stop())
    saved: dict[Charger, float] = dict.fromkeys(entrants, 0.0)
    lost = dict.fromkeys(scenario.chargers, Loss(0.0))
    with trials_of(problem, plan, new, seed, clock) as trials:
        if trials:
            extra = 0 if plan.diesel_rotations else plan.extra_buses
            share = _LOSSES if entrants and trials.spare > extra else 1
            paced, latest = (min(due, clock() + times * share * seconds) for times in (1, 2))
            lost = losses(trials, scenario, plan, paced, latest, should_stop)
            saved = savings(trials, extra, entrants, due, grace_s, should_stop)
    termini = {(lat, lon): name for name, lat, lon, _ in problem.timetable.termini.itertuples(index=False)}
    found = [
        Saving(termini[new.place] or new.name, new, saved.get(new), gained.get(new, 0))
        for new in dict.fromkeys([*saved, *entrants])
    ]
    found.sort(key=lambda saving: (saving.buses is None, -round(saving.buses or 0, 1), -saving.trips))
    return Worth(plan, scenario.electric_buses, tuple(found), lost)


def _trips_gained(
    problem: Problem, plan: Plan, entrants: list[Charger], hurry: Callable[[], bool]
) -> dict[Charger, int]:
    """A mixed fleet leaves no trip unserved for want of energy."""
    if not plan.unserved or plan.diesel:
        return {}
    rescue = Rescue(problem, entrants)
    left = rescue.left_by_each((), entrants, hurry)
    before = rescue.unserved(())
    return {entrant: before - trips for entrant, trips in left.items()}
