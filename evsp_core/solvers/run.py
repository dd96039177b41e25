"""What the phases of one run share, and what its caller gets to see of it: progress, the log and the plan."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace

from evsp_core.model.bound import with_bound
from evsp_core.model.clock import format_clock
from evsp_core.model.errors import InputError, StoppedEarlyError
from evsp_core.model.peak import peak_of
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.verify import verify
from evsp_core.model.wording import counted
from evsp_core.solvers.bounds.graph import likely_size
from evsp_core.solvers.bounds.rough_duals import likely_short_size
from evsp_core.solvers.compiling.parts import Features
from evsp_core.solvers.compiling.warm_up import LOADING, Part, are_compiled, features_of, load
from evsp_core.solvers.deadline import Deadline
from evsp_core.solvers.extra_buses import PlansByFleet
from evsp_core.solvers.incumbent import Incumbent
from evsp_core.solvers.network.arrays import Ints, Roster
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.rotation.depot_assignment import assign_depots
from evsp_core.solvers.rotation.events import rotations_of
from evsp_core.solvers.rotation.stops import fullest_stops, roomiest_stops

_log = logging.getLogger(__name__)
_QUIET_S, _GRACE_S = 0.3, 0.5


class ImpatientMonitor(Monitor):
    """A city's first plan takes seconds. A stopped run does not wait for it, but raises `StoppedEarlyError`."""


class Opening:
    """The steps before there is any plan. The monitor hears which is running, unless all are over in a moment."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._started = monitor, time.perf_counter()
        self._stage, self._told = "Preparing the network", ("", 0)
        self._stop_seen_s: float | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def begin(self, stage: str) -> None:
        self._stage = stage
        if self.seconds > _QUIET_S:
            self._tell()

    def pulse(self) -> None:
        """To be called between two pieces of a long step."""
        if self.seconds > _QUIET_S:
            self._tell()
        self.heed_stop()

    def heed_stop(self) -> None:
        """A pulse that tells nothing. A stopped run gets a moment to come to its first plan."""
        monitor, seconds = self._monitor, self.seconds
        if isinstance(monitor, ImpatientMonitor) and monitor.should_stop and monitor.should_stop():
            self._stop_seen_s = seconds if self._stop_seen_s is None else self._stop_seen_s
            if seconds >= self._stop_seen_s + _GRACE_S:
                raise StoppedEarlyError("The run was stopped before it had a first plan.")

    def _tell(self) -> None:
        if self._monitor.on_progress and (now := (self._stage, int(self.seconds))) != self._told:
            self._told = now
            self._monitor.on_progress(Progress(self.seconds, self._stage, None, 0))


class Run:
    """`spent_s` of the time limit are gone already. The monitor is only ever called on the thread that made this.

    `best` is about one day. What is `finished` has its charging written out, and only that can repeat daily.
    Fewer than `tied_buses` would part tied trips. That ends the search, but is no bound, since such plans are valid.
    """

    def __init__(
        self,
        instance: Instance,
        first: Roster,
        options: Options,
        monitor: Monitor,
        parameters: Parameters,
        spent_s: float = 0.0,
    ) -> None:
        self.instance, self.net = instance, instance.net
        self.options, self.monitor, self.parameters = options, monitor, parameters
        self.deadline = Deadline(options.time_limit, self._poll, spent_s)
        self.best = Incumbent(first, "greedy" if options.cold else options.method)
        self.diesel_buses, self.phase = 0, "Starting"
        self.finished: Plan | None = None
        self.finished_objective, self._by_fleet = objective_of(instance.problem, None), PlansByFleet(instance.problem)
        self.repeating_bound = self.tied_buses = 0
        self.on_poll: Callable[[], None] = lambda: None
        self._told: Progress | None = None
        self._handed_over: object = None
        self._handed_over_s = 0.0

    @property
    def bound(self) -> int:
        return max(self.best.bound, self.repeating_bound)

    def offer(self, rotations: tuple[Rotation, ...]) -> bool:
        """Keep finished rotations if they are better by the objective, and say whether they are."""
        plan = Plan(self.best.method, 0, 0, 0.0, rotations, self.instance.unserved)
        self._by_fleet.offer(plan)
        if is_better := (objective := objective_of(self.instance.problem, plan)) < self.finished_objective:
            self.finished, self.finished_objective = plan, objective
        return is_better

    def finish(self, roster: Roster) -> Roster | None:
        """Offer a roster for one day that may have extra buses. None if it does not fit the depots."""
        depots, without_depot = assign_depots(roster)
        if without_depot:
            return None
        self.best.offer(roster)
        if roster.buses > self.best.buses:
            self._by_fleet.offer(self._written(roster, depots, roomiest_stops(roster, depots)))
        return roster

    def _written(self, roster: Roster, depots: Ints, stops: Ints) -> Plan:
        return Plan("", 0, 0, 0.0, rotations_of(self.instance, roster, depots, stops), self.instance.unserved)

    def begin(self, phase: str) -> None:
        if phase != self.phase:
            self.phase, best = phase, self.best
            _log.info("%.2f s: %s, at %d buses and a bound of %d", self.deadline.seconds, phase, best.buses, best.bound)

    def progress(self) -> Progress:
        fleets = [self.best.buses] if self.best.fits_depots and not self.net.repeats else []
        fleets += [self.finished.buses] if self.finished else []
        return Progress(self.deadline.seconds, self.phase, min(fleets, default=None), self.bound)

    def report(self) -> None:
        now, told = self.progress(), self._told
        is_news = not told or replace(now, seconds=told.seconds) != told
        if self.monitor.on_progress and (is_news or (told and now.seconds >= told.seconds + 1)):
            self._told = now
            self.monitor.on_progress(now)

    def plan(self, *, fullest: bool = False) -> Plan:
        """The best roster as a verified plan, with the roomiest of its leanest charging stops, or else the thesis's."""
        with self.best.lock:
            roster, depots, fits = self.best.roster, self.best.depots, self.best.fits_depots
        plan = self.finished
        if fits and not (self.net.repeats and roster.buses):
            own = self._written(roster, depots, (fullest_stops if fullest else roomiest_stops)(roster, depots))
            plan = plan if plan and self.finished_objective < objective_of(self.instance.problem, own) else own
        if not plan:
            raise InputError(self._why_no_room())
        plan, seconds, fewest = self._by_fleet.tidiest(plan), round(self.deadline.seconds, 3), plan.buses
        plan = replace(plan, method=self.best.method, diesel_buses=self.diesel_buses, seconds=seconds)
        if self.net.repeats:
            plan = replace(
                plan, one_day_buses=min(roster.buses, fewest) if fits else fewest, one_day_bound=self.best.bound
            )
        plan = with_bound(self.instance.problem, plan, self.bound)
        verify(self.instance.problem, plan)
        return plan

    def graph_fits(self, size: tuple[float, float] | None = None) -> bool:
        """Whether the graph of the bounds is worth building, by its size and the time limit."""
        parameters, is_ilp = self.parameters, self.options.method == "ilp"
        seconds_an_arc = parameters.ilp_seconds_an_arc if is_ilp else parameters.search_seconds_an_arc
        return self._fits(size or likely_size(self.net), seconds_an_arc)

    def dives_fit(self) -> bool:
        return self._fits(likely_short_size(self.net), self.parameters.dive_seconds_an_arc)

    def _fits(self, size: tuple[float, float], seconds_an_arc: float) -> bool:
        (nodes, arcs), parameters = size, self.parameters
        most_arcs = min(parameters.most_graph_arcs, self.options.time_limit / seconds_an_arc)
        return nodes < parameters.most_graph_nodes and arcs < most_arcs

    def loaded(self, *parts: Part, with_plugs: bool = True, with_diesel: bool = True) -> bool:
        """Compile kernels that only some runs need, which does not count against the time. False if told to stop."""
        features = self._features(with_plugs, with_diesel)
        report = loading_reporter(self.monitor, self.progress())

        def report_or_stop(share: float) -> None:
            report(share)
            if self.monitor.should_stop and self.monitor.should_stop():
                self.deadline.stop()
                raise CancelledError

        with self.deadline.paused(), suppress(CancelledError):
            load(parts, features, report_or_stop)
            return True
        return False

    def may_use(self, *parts: Part, with_plugs: bool = True) -> bool:
        """As `loaded`, for what only improves a plan or its bound. A run of a moment does not wait for a compiler."""
        with self.deadline.paused():
            is_patient = self.options.time_limit >= self.parameters.least_s_to_wait_for_compiling
            is_at_hand = is_patient or are_compiled(parts, self._features(with_plugs, True))
        return is_at_hand and self.loaded(*parts, with_plugs=with_plugs)

    def _features(self, with_plugs: bool, with_diesel: bool) -> Features:
        curves, _, diesel = features_of(self.instance.problem.scenario)
        return Features(curves, with_plugs and self.net.keeps_plugs, with_diesel and diesel)

    def _poll(self) -> bool:
        self.on_poll()
        self.report()
        now = self.progress()
        figures = now.buses, now.lower_bound, now.diesel
        is_due = self.deadline.seconds > self._handed_over_s + self.parameters.plan_every_s
        if self.monitor.on_plan and figures != self._handed_over and is_due and now.buses:
            self.monitor.on_plan(self.plan())
            self._handed_over, self._handed_over_s = figures, self.deadline.seconds
        return bool(self.monitor.should_stop and self.monitor.should_stop())

    def _why_no_room(self) -> str:
        best, remedy = self.best, "Raise a depot's 'capacity' or add a depot"
        if self.bound > best.room >= best.bound:
            return (
                f"At least {self.bound:,} buses are needed to run the day again tomorrow on these chargers, but the "
                f"depots have room for {best.room:,}. {remedy}, or give the chargers more power."
            )
        if self.bound > best.room:
            peak = peak_of(self.instance.served)
            when = format_clock(peak.time_s, with_seconds=False)
            return (
                f"At least {self.bound:,} buses are needed, but the depots have room for {best.room:,}. "
                f"The peak is at {when}, with {counted(peak.trips, 'trip')} under way. {remedy}."
            )
        if best.buses > best.room:
            found = f"the best has {best.buses:,} buses, and there is room for {best.room:,}"
        else:
            are_tied = any(depot.lines for depot in self.instance.problem.scenario.depots)
            found = "those with room left are out of the buses' range" + " or closed to their lines" * are_tied
        if best.proven:
            return f"No plan fits the depots: {found}. {remedy}."
        return f"No plan was found that fits the depots: {found}. {remedy}, or allow more time."


def loading_reporter(monitor: Monitor, now: Progress) -> Callable[[float], None]:
    tell = monitor.on_progress or (lambda _: None)
    return lambda share: tell(replace(now, stage=LOADING, loaded_share=share))
