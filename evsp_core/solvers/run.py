"""What the phases of one run share, and what its caller gets to see of it: progress, the log and the plan."""

import logging

from evsp_core.model.bound import with_bound
from evsp_core.model.clock import format_clock
from evsp_core.model.errors import InputError
from evsp_core.model.peak import peak_of
from evsp_core.model.plan import Plan
from evsp_core.model.verify import verify
from evsp_core.model.wording import counted
from evsp_core.solvers.deadline import Deadline
from evsp_core.solvers.incumbent import Incumbent
from evsp_core.solvers.network.arrays import Roster
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.rotation.events import rotations_of
from evsp_core.solvers.rotation.stops import fullest_stops, leanest_stops

_log = logging.getLogger(__name__)


class Run:
    """`spent_s` of the time limit are gone already. The monitor is only ever called on the thread that made this."""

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
        self._told: Progress | None = None
        self._handed_over, self._handed_over_s = (0, 0), 0.0

    def begin(self, phase: str) -> None:
        if phase != self.phase:
            self.phase, best = phase, self.best
            _log.info("%.2f s: %s, at %d buses and a bound of %d", self.deadline.seconds, phase, best.buses, best.bound)

    def progress(self) -> Progress:
        buses = self.best.buses if self.best.fits_depots else None
        return Progress(self.deadline.seconds, self.phase, buses, self.best.bound)

    def report(self) -> None:
        now, told = self.progress(), self._told
        is_news = not told or (now.stage, now.buses, now.lower_bound) != (told.stage, told.buses, told.lower_bound)
        if self.monitor.on_progress and (is_news or (told and now.seconds >= told.seconds + 1)):
            self._told = now
            self.monitor.on_progress(now)

    def plan(self, *, fullest: bool = False) -> Plan:
        """The best roster as a verified plan, with the leanest charging stops or else the thesis's."""
        with self.best.lock:
            roster, depots, fits = self.best.roster, self.best.depots, self.best.fits_depots
        if not fits:
            raise InputError(self._why_no_room())
        stops = fullest_stops(roster, depots) if fullest else leanest_stops(roster, depots)[0]
        rotations, seconds = rotations_of(self.instance, roster, depots, stops), round(self.deadline.seconds, 3)
        plan = Plan(self.best.method, self.best.bound, self.diesel_buses, seconds, rotations, self.instance.unserved)
        plan = with_bound(self.instance.problem, plan, plan.lower_bound)
        verify(self.instance.problem, plan)
        return plan

    def _poll(self) -> bool:
        self.report()
        figures = self.best.buses, self.best.bound
        is_due = self.deadline.seconds > self._handed_over_s + self.parameters.plan_every_s
        if self.monitor.on_plan and figures != self._handed_over and is_due and self.best.fits_depots:
            self.monitor.on_plan(self.plan())
            self._handed_over, self._handed_over_s = figures, self.deadline.seconds
        return bool(self.monitor.should_stop and self.monitor.should_stop())

    def _why_no_room(self) -> str:
        best, remedy = self.best, "Raise a depot's 'capacity' or add a depot"
        if best.bound > best.room:
            peak = peak_of(self.instance.served)
            when = format_clock(peak.time_s, with_seconds=False)
            return (
                f"At least {best.bound:,} buses are needed, but the depots have room for {best.room:,}. "
                f"The peak is at {when}, with {counted(peak.trips, 'trip')} under way. {remedy}."
            )
        if best.buses > best.room:
            found = f"the best has {best.buses:,} buses, and there is room for {best.room:,}"
        else:
            found = "those with room left are out of the buses' range"
        if best.proven:
            return f"No plan fits the depots: {found}. {remedy}."
        return f"No plan was found that fits the depots: {found}. {remedy}, or allow more time."
